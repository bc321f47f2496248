(** This file says what is proved, and holds no proof. It is all that a referee must read.

    How to read it. [Q] is the rational numbers, and [5 # 3] is the fraction 5/3. [nat] is 0, 1,
    2, ..., where [O] is zero and [S n] is n + 1; a formula marked [%nat] is about those. [f x] is
    f(x), [fun x => ...] is a function, and [A -> B] is the type of functions from A to B.
    A [Prop] is a statement: between those, [->] is "implies" and [/\] is "and". A [bool] is a test
    that a program makes, and [&&] is its "and". A [Record] has named fields, and [g X] is the field
    g of X. [x :: rest] is a list that begins with x, and [[]] is the empty one. [match] tells such
    cases apart, and a [Fixpoint] is a recursive definition. *)

From Coq Require Export QArith Qminmax List.
Export ListNotations.

(** Tests that a program can make: x <= y, and x < y. *)
Definition at_most (x y : Q) : bool := Qle_bool x y.
Definition below (x y : Q) : bool := negb (Qle_bool y x).

(** * Instances *)

(** Update i, for i from 0 to [count] - 1, is generated at time [g i] and has size [s i]. *)
Record instance := { count : nat; g : nat -> Q; s : nat -> Q }.

(** Sizes are positive. Times start at 0 or later and are in order; they may be equal. *)
Definition valid (X : instance) : Prop :=
  forall i j, (i <= j < count X)%nat -> 0 < s X i /\ 0 <= g X i <= g X j.

(** * Schedules *)

(** In a piece, the link sends one update at speed 1. A schedule is a list of pieces. *)
Record piece := { update : nat; start : Q; finish : Q }.

(** Pieces come in order from time t, and none starts before its update exists.
    Nothing else is asked: a schedule may preempt, idle, and know the future. *)
Fixpoint feasible_from (X : instance) (t : Q) (schedule : list piece) : Prop :=
  match schedule with
  | [] => True
  | p :: rest =>
      (update p < count X)%nat /\ g X (update p) <= start p /\ t <= start p <= finish p /\
      feasible_from X (finish p) rest
  end.
Definition feasible (X : instance) := feasible_from X 0.

(** What is left of each update after the piece p. Work that was done is never lost. *)
Definition after (p : piece) (left : nat -> Q) : nat -> Q :=
  fun i => if Nat.eqb i (update p) then left i - (finish p - start p) else left i.

(** An update is delivered at the instant at which its size is used up.
    This lists the deliveries as pairs (update, time). *)
Fixpoint deliveries (left : nat -> Q) (schedule : list piece) : list (nat * Q) :=
  match schedule with
  | [] => []
  | p :: rest =>
      let i := update p in
      if below 0 (left i) && at_most (left i) (finish p - start p)
      then (i, start p + left i) :: deliveries (after p left) rest
      else deliveries (after p left) rest
  end.

(** * The age of information *)

(** [lam] is the generation time of the freshest delivered update, so the age at time t is
    t - lam. This is its integral from b to e, while nothing is delivered. *)
Definition trapezoid (lam b e : Q) : Q := (e - b) * ((b - lam) + (e - lam)) * (1 # 2).

Fixpoint area_from (X : instance) (now lam : Q) (delivered : list (nat * Q)) (T : Q) : Q :=
  match delivered with
  | [] => trapezoid lam now T
  | (i, t) :: rest =>
      if at_most T t then trapezoid lam now T
      else trapezoid lam now t + area_from X t (Qmax lam (g X i)) rest T
  end.

(** The integral of the age from 0 to the horizon T. The age is 0 at time 0. *)
Definition area (X : instance) (schedule : list piece) (T : Q) : Q :=
  area_from X 0 0 (deliveries (s X) schedule) T.

(** * The two policies *)

(** A policy is the choice that it makes when the link is free: [Some i] to start update i, or
    [None] to idle. It is told lam, what is left of each update, and how many have come. *)
Definition policy := instance -> Q -> (nat -> Q) -> nat -> option nat.

(** SRPT^L starts the latest update, unless that is delivered. *)
Definition srpt_latest : policy := fun _ _ left n =>
  match n with
  | O => None
  | S latest => if below 0 (left latest) then Some latest else None
  end.

(** SRPT+ starts the update with the largest index (g - lam) / left, among those with g > lam.
    On a tie it takes the newest. *)
Fixpoint srpt_plus (X : instance) (lam : Q) (left : nat -> Q) (n : nat) : option nat :=
  match n with
  | O => None
  | S i =>
      let index k := (g X k - lam) / left k in
      let older := srpt_plus X lam left i in
      if at_most (g X i) lam then older
      else match older with
           | Some k => if below (index i) (index k) then Some k else Some i
           | None => Some i
           end
  end.

(** The link, one event at a time. [n] updates have arrived, and [serving] is in service.
    Within an instant, a delivery comes first, then the arrivals, and then a free link's choice.
    [fuel] limits the number of events, since a Coq program must end. *)
Fixpoint run (choose : policy) (X : instance) (fuel : nat)
    (now lam : Q) (left : nat -> Q) (n : nat) (serving : option nat) : list piece :=
  match fuel with
  | O => []
  | S fuel =>
      let go_on := run choose X fuel in
      let more := Nat.ltb n (count X) in
      match serving with
      | Some i =>
          if more && below (g X n) (now + left i) then
            (* Update n arrives. It preempts if it is no longer than what is left of i. *)
            let p := {| update := i; start := now; finish := g X n |} in
            let next := if at_most (s X n) (after p left i) then n else i in
            p :: go_on (g X n) lam (after p left) (S n) (Some next)
          else
            (* Update i is delivered. *)
            let p := {| update := i; start := now; finish := now + left i |} in
            p :: go_on (finish p) (Qmax lam (g X i)) (after p left) n None
      | None =>
          if more && at_most (g X n) now then go_on now lam left (S n) None
          else match choose X lam left n with
               | Some i => go_on now lam left n (Some i)
               | None => if more then go_on (g X n) lam left (S n) None else []
               end
      end
  end.

(** Each update arrives once, and is chosen and delivered at most once, so this fuel is enough. *)
Definition schedule_of (choose : policy) (X : instance) : list piece :=
  run choose X (3 * count X + 1) 0 0 (s X) 0 None.

(** * Competitive ratios *)

(** On every instance and every horizon, the policy is within c of every feasible schedule. *)
Definition competitive (choose : policy) (c : Q) : Prop :=
  forall X, valid X ->
    feasible X (schedule_of choose X) /\
    forall rival T, feasible X rival -> 0 <= T ->
      area X (schedule_of choose X) T <= c * area X rival T.

(** There is one endless input, with distinct positive times, and one endless rival, which beats
    the factor c on every horizon T from some T0 on.

    Only a finite part of each matters up to T. So X is the first n updates, which include all that
    come before T. And [rival] is the list of the first m pieces; later ones could only lower its
    area. *)
Definition beaten_in_the_long_run (choose : policy) (c : Q) : Prop :=
  exists (times sizes : nat -> Q) (pieces : nat -> piece) (T0 : Q),
    (forall i, 0 < sizes i /\ 0 < times i < times (S i)) /\
    forall T, T0 <= T -> exists n m,
      let X := {| count := n; g := times; s := sizes |} in
      let rival := map pieces (seq 0 m) in
      T <= times n /\ feasible X rival /\ c * area X rival T < area X (schedule_of choose X) T.

Definition ratio_is (choose : policy) (c : Q) : Prop :=
  competitive choose c /\ forall smaller, smaller < c -> beaten_in_the_long_run choose smaller.

(** * The claims. [Theorems.v] proves both. *)

Definition srpt_plus_claim : Prop := ratio_is srpt_plus (5 # 3).
Definition srpt_latest_claim : Prop := ratio_is srpt_latest 3.

(** What is claimed of greedy. The model is that of [Statement.v], and this file holds no proof. *)

From Aoi Require Export Statement.

(** The loop of [run], with another rule for preempting. A free link chooses as SRPT+ does. *)
Fixpoint run_greedy (X : instance) (fuel : nat)
    (now lam : Q) (left : nat -> Q) (n : nat) (serving : option nat) : list piece :=
  match fuel with
  | O => []
  | S fuel =>
      let go_on := run_greedy X fuel in
      let more := Nat.ltb n (count X) in
      match serving with
      | Some i =>
          if more && below (g X n) (now + left i) then
            (* Update n arrives. It preempts if its index is at least that of i. *)
            let p := {| update := i; start := now; finish := g X n |} in
            let no_worse := at_most ((g X i - lam) * s X n) ((g X n - lam) * after p left i) in
            p :: go_on (g X n) lam (after p left) (S n) (Some (if no_worse then n else i))
          else
            (* Update i is delivered. *)
            let p := {| update := i; start := now; finish := now + left i |} in
            p :: go_on (finish p) (Qmax lam (g X i)) (after p left) n None
      | None =>
          if more && at_most (g X n) now then go_on now lam left (S n) None
          else match srpt_plus X lam left n with
               | Some i => go_on now lam left n (Some i)
               | None => if more then go_on (g X n) lam left (S n) None else []
               end
      end
  end.

Definition greedy (X : instance) : list piece := run_greedy X (3 * count X + 1) 0 0 (s X) 0 None.

(** On every instance and every horizon, greedy is within 2 of every feasible schedule. *)
Definition greedy_claim : Prop :=
  forall X, valid X ->
    feasible X (greedy X) /\
    forall rival T, feasible X rival -> 0 <= T -> area X (greedy X) T <= 2 * area X rival T.

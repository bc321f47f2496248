(** A policy's deliveries as a chain of idle stretches and phases: steps 1 and 2 of the manual.

    [EventLoop.v] shows that both policies make such a chain. No later file looks at the loop. *)

From Aoi Require Export Statement.

(** What a policy promises of the update i that it starts at time b, when it has reached lam. *)
Definition promise := instance -> Q -> Q -> nat -> Prop.

Definition is_latest : promise := fun X b _ i =>
  forall k, (k < count X)%nat -> g X k <= b -> (k <= i)%nat.

Definition has_largest_index : promise := fun X b lam i =>
  lam < g X i /\
  forall k, (k < count X)%nat -> lam < g X k <= b -> (g X k - lam) * s X i <= (g X i - lam) * s X k.

(** A phase starts update i at b, and delivers update j at e. *)
Record is_phase (X : instance) (b e : Q) (i j : nat) : Prop := {
  phase_updates : (i <= j < count X)%nat;
  phase_arrived : g X i <= b;
  phase_length : b < e <= b + s X i;
  (* Fact (b): nothing that is generated in the phase could be finished in it. *)
  phase_unbeaten : forall k, (k < count X)%nat -> b < g X k -> e <= g X k + s X k;
  (* It is plain, or else it ends with its last switch. *)
  phase_end : (j = i /\ e == b + s X i) \/ (b < g X j /\ e == g X j + s X j)
}.

(** [chain X keeps b lam next D]: the link is free at b, has reached lam, has delivered no update
    from [next] on, and goes on to make the deliveries D. *)
Inductive chain (X : instance) (keeps : promise) : Q -> Q -> nat -> list (nat * Q) -> Prop :=
| idle_for_ever b lam next :
    (forall k, (k < count X)%nat -> g X k <= lam) ->
    chain X keeps b lam next []
| idle_until b lam next n D :
    (n < count X)%nat -> b < g X n ->
    (forall k, (k < count X)%nat -> g X k <= lam \/ g X n <= g X k) ->
    chain X keeps (g X n) lam next D ->
    chain X keeps b lam next D
| phase b lam next i j e e' lam' D :
    is_phase X b e i j -> (next <= i)%nat -> lam <= g X i -> keeps X b lam i ->
    e' == e -> lam' == g X j ->
    chain X keeps e' lam' (S j) D ->
    chain X keeps b lam next ((j, e) :: D).

(** The policy's schedule is feasible, and its deliveries are a chain from time 0. *)
Definition makes_chains (choose : policy) (keeps : promise) : Prop :=
  forall X, valid X ->
    feasible X (schedule_of choose X) /\
    chain X keeps 0 0 0 (deliveries (s X) (schedule_of choose X)).

(** What the deliveries of any feasible schedule satisfy, though it may preempt and idle.

    The result is [feasible_is_spaced]. [Rival.v] uses nothing else about a schedule. *)

From Aoi Require Export Basics.

(** * One piece *)

Lemma after_same p left : after p left (update p) = left (update p) - (finish p - start p).
Proof. unfold after. now rewrite Nat.eqb_refl. Qed.

Lemma after_other p left i : i <> update p -> after p left i = left i.
Proof. intros other. unfold after. now destruct (Nat.eqb_spec i (update p)). Qed.

(** A delivery is made by the first piece, or by a later one. *)
Lemma first_piece_or_later left p rest i c :
  In (i, c) (deliveries left (p :: rest)) ->
  (i = update p /\ c = start p + left i /\ c <= finish p) \/
  In (i, c) (deliveries (after p left) rest).
Proof.
  cbn [deliveries].
  destruct (below 0 (left (update p))); [| now right].
  destruct (at_most_spec (left (update p)) (finish p - start p)); [| now right].
  intros [first | later]; [| now right].
  injection first as <- <-.
  left. repeat split. lra.
Qed.

(** * Work takes time *)

(** What is left of an update at time t is sent after t, and after the update is generated. *)
Lemma one_update_takes_time X schedule : forall t left i c,
  feasible_from X t schedule -> In (i, c) (deliveries left schedule) ->
  t + left i <= c /\ g X i + left i <= c.
Proof.
  induction schedule as [| p rest IH]; intros t left i c is_feasible delivered; [easy |].
  destruct is_feasible as (_ & generated & in_order & rest_feasible).
  apply first_piece_or_later in delivered as [(-> & -> & _) | later]; [lra |].
  specialize (IH _ _ _ _ rest_feasible later).
  destruct (Nat.eq_dec i (update p)) as [-> | other].
  - rewrite after_same in IH. lra.
  - rewrite after_other in IH by assumption. lra.
Qed.

(** The link sends one update at a time. So if two updates are delivered by e, and no work on
    either can start before [opening], what is left of both fits between [opening] and e. *)
Lemma two_updates_take_time X i j ci cj e schedule : i <> j -> ci <= e -> cj <= e ->
  forall t left opening, feasible_from X t schedule ->
  In (i, ci) (deliveries left schedule) -> In (j, cj) (deliveries left schedule) ->
  opening <= t \/ (opening <= g X i /\ opening <= g X j) ->
  opening + left i + left j <= e.
Proof.
  intros distinct i_by_e j_by_e.
  induction schedule as [| p rest IH]; [easy |].
  intros t left opening is_feasible has_i has_j opens.
  destruct is_feasible as (_ & generated & in_order & rest_feasible).
  apply first_piece_or_later in has_i as [(-> & -> & i_fits) | i_later];
    apply first_piece_or_later in has_j as [(-> & -> & j_fits) | j_later].
  - (* One piece does not deliver both. *)
    congruence.
  - (* The first piece delivers i, and all that is left of j comes after it. *)
    apply (one_update_takes_time _ _ _ _ _ _ rest_feasible) in j_later.
    rewrite after_other in j_later by congruence. lra.
  - (* The first piece delivers j, and all that is left of i comes after it. *)
    apply (one_update_takes_time _ _ _ _ _ _ rest_feasible) in i_later.
    rewrite after_other in i_later by congruence. lra.
  - (* It delivers neither, but it may work on one of them. *)
    pose proof (fun from => IH _ _ from rest_feasible i_later j_later) as rest_fits.
    destruct (Nat.eq_dec i (update p)) as [-> | not_i];
      [| destruct (Nat.eq_dec j (update p)) as [-> | not_j]].
    + specialize (rest_fits (finish p)).
      rewrite after_same, after_other in rest_fits by congruence. lra.
    + specialize (rest_fits (finish p)).
      rewrite after_same, after_other in rest_fits by congruence. lra.
    + specialize (rest_fits opening).
      rewrite !after_other in rest_fits by assumption. lra.
Qed.

(** * The list of deliveries *)

(** The deliveries are in order from time [now]. Each leaves room for its own size after its
    generation time, and for the sizes of both before a newer update is delivered. *)
Fixpoint spaced (X : instance) (now : Q) (delivered : list (nat * Q)) : Prop :=
  match delivered with
  | [] => True
  | (i, c) :: rest =>
      (i < count X)%nat /\ now <= c /\ g X i + s X i <= c /\
      (forall j c', In (j, c') rest -> g X i < g X j -> g X i + s X i + s X j <= c') /\
      spaced X c rest
  end.

Lemma spaced_from_earlier X now earlier delivered :
  spaced X now delivered -> earlier <= now -> spaced X earlier delivered.
Proof.
  destruct delivered as [| [i c] rest]; [easy |].
  intros (exists_i & in_order & others) is_earlier.
  split; [assumption |]. split; [lra | assumption].
Qed.

Lemma spaced_delivery X delivered : forall now i c,
  spaced X now delivered -> In (i, c) delivered ->
  (i < count X)%nat /\ now <= c /\ g X i + s X i <= c.
Proof.
  induction delivered as [| [k t] rest IH]; intros now i c is_spaced has_i; [easy |].
  destruct is_spaced as (exists_k & in_order & own_size & _ & rest_spaced).
  destruct has_i as [first | later].
  - now injection first as <- <-.
  - destruct (IH _ _ _ rest_spaced later) as (exists_i & times).
    split; [assumption | lra].
Qed.

(** The deliveries of the rest of a schedule are spaced, if they belong to a list [all] whose
    members leave room for one size and for two. *)
Lemma rest_is_spaced X all :
  (forall i c, In (i, c) all -> g X i + s X i <= c) ->
  (forall i c j c', In (i, c) all -> In (j, c') all -> c <= c' -> g X i < g X j ->
     g X i + s X i + s X j <= c') ->
  forall schedule t left, feasible_from X t schedule -> incl (deliveries left schedule) all ->
  spaced X t (deliveries left schedule).
Proof.
  intros room_for_one room_for_two.
  induction schedule as [| p rest IH]; intros t left is_feasible; [easy |].
  destruct is_feasible as (exists_i & _ & in_order & rest_feasible).
  specialize (IH _ (after p left) rest_feasible).
  cbn [deliveries].
  destruct (below_spec 0 (left (update p))) as [unfinished | _];
    [destruct (at_most_spec (left (update p)) (finish p - start p)) as [fits | _] |];
    cbn [andb]; intros included.
  - (* The piece delivers its update. *)
    apply incl_cons_inv in included as [has_i included].
    specialize (IH included).
    repeat split.
    + assumption.
    + lra.
    + now apply room_for_one.
    + intros j c' has_j newer.
      destruct (spaced_delivery _ _ _ _ _ IH has_j) as (_ & later & _).
      apply (room_for_two _ _ _ _ has_i (included _ has_j)); lra.
    + apply (spaced_from_earlier _ _ _ _ IH). lra.
  - (* The piece is too short. *)
    apply (spaced_from_earlier _ _ _ _ (IH included)). lra.
  - (* Its update is delivered already. *)
    apply (spaced_from_earlier _ _ _ _ (IH included)). lra.
Qed.

Theorem feasible_is_spaced X schedule :
  feasible X schedule -> spaced X 0 (deliveries (s X) schedule).
Proof.
  intros is_feasible.
  apply (rest_is_spaced X (deliveries (s X) schedule)).
  - intros i c has_i.
    apply (one_update_takes_time _ _ _ _ _ _ is_feasible has_i).
  - intros i c j c' has_i has_j later newer.
    assert (distinct : i <> j) by (intros ->; lra).
    apply (two_updates_take_time X i j c c' c' schedule) with (t := 0); (assumption || lra).
  - assumption.
  - apply incl_refl.
Qed.

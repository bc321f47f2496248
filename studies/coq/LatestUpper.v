(** SRPT^L is 3-competitive. The step numbers are those of docs/proofs/srpt-latest.md.

    The policy holds a reserve of d^2 / 2 whenever its link is free and its age is d. Three times
    the rival's area pays for the policy's area and for the growth of that reserve. *)

From Aoi Require Import Basics Phases ChainArea EventLoop Rival.

Definition reserve (age : Q) : Q := age * age * (1 # 2).

(** * The algebra of steps 3 and 4 *)

Lemma reserve_is_not_negative age : 0 <= reserve age.
Proof. unfold reserve. nra. Qed.

(** Step 3. Twice the area of an idle stretch covers the growth of the reserve. *)
Lemma idling_pays lam b e : lam <= b <= e ->
  trapezoid lam b e + reserve (e - lam) <= 3 * trapezoid lam b e + reserve (b - lam).
Proof. unfold trapezoid, reserve. nra. Qed.

(** Step 4. A phase of length x begins at age d and ends at age x + m, with m <= min(a, x). *)
Lemma phase_pays d a x m : 0 <= x + m -> 0 <= a -> 0 <= x -> m <= a -> m <= x ->
  x * x * (1 # 2) + d * x + reserve (x + m) <= 3 * (x * x * (1 # 2) + a * x) + reserve d.
Proof.
  intros.
  assert ((x + m) * (x + m) <= x * x + 3 * a * x).
  { assert (0 <= a * x) by nra.
    destruct (Qlt_le_dec m 0).
    - assert (m * (x + m) <= 0) by nra. nra.
    - assert (m * m <= m * x) by nra.
      assert (m * x <= a * x) by nra.
      lra. }
  assert (0 <= a * x) by nra.
  pose proof (square_is_not_negative (d - x)).
  unfold reserve. lra.
Qed.

(** Step 4, for a phase that the horizon T cuts. It need not leave a reserve. *)
Lemma cut_phase_pays lam started b T : started <= b <= T ->
  trapezoid lam b T <= 3 * trapezoid started b T + reserve (b - lam).
Proof.
  intros.
  assert (0 <= (b - started) * (T - b)) by nra.
  pose proof (square_is_not_negative (b - lam - (T - b))).
  pose proof (square_is_not_negative (T - b)).
  unfold trapezoid, reserve. lra.
Qed.

(** * The steps *)

Section Steps.
Variables (X : instance) (rival : list piece).
Hypotheses (X_valid : valid X) (rival_feasible : feasible X rival).

Let rival_area (b e : Q) : Q := area X rival e - area X rival b.

(** Step 1. Up to any time t of a phase, no rival has anything newer than the update started. *)
Lemma step_1 b e lam i j t : is_phase X b e i j -> is_latest X b lam i -> b <= t <= e ->
  trapezoid (g X i) b t <= rival_area b t.
Proof.
  intros [updates arrived _ unbeaten _] latest within.
  pose proof (time_not_negative X i X_valid ltac:(lia)).
  apply flat_bound; try assumption; [lra |].
  intros k exists_k could_finish.
  destruct (Qlt_le_dec b (g X k)) as [in_phase | before].
  - specialize (unbeaten k exists_k in_phase). lra.
  - specialize (latest k exists_k before).
    apply times_in_order; [assumption | lia].
Qed.

(** The invariant of step 2: an update that the policy may start at b has waited for no longer
    than its size. *)
Definition waits_are_short (b lam : Q) (next : nat) : Prop :=
  forall i, (next <= i < count X)%nat -> is_latest X b lam i -> b <= g X i + s X i.

(** It holds after a phase, because such an update arrived in that phase and did not preempt. *)
Lemma short_waits_after_phase b e e' lam lam' i j :
  is_phase X b e i j -> is_latest X b lam i -> e' == e -> waits_are_short e' lam' (S j).
Proof.
  intros [updates _ _ unbeaten _] latest same_end k [newer exists_k] _.
  rewrite same_end.
  destruct (Qlt_le_dec b (g X k)) as [in_phase | before].
  - now apply unbeaten.
  - specialize (latest k exists_k before). lia.
Qed.

(** It holds at an arrival, because the latest update has not waited at all. *)
Lemma short_waits_at_arrival n lam next : (n < count X)%nat -> waits_are_short (g X n) lam next.
Proof.
  intros exists_n i [_ exists_i] latest.
  specialize (latest n exists_n (Qle_refl _)).
  pose proof (times_in_order X n i X_valid (conj latest exists_i)).
  pose proof (size_positive X i X_valid exists_i).
  lra.
Qed.

(** Step 2. The update delivered was generated at b - min(a, x) or later, and by e. *)
Lemma step_2 b e i j : is_phase X b e i j -> b <= g X i + s X i ->
  b - g X j <= b - g X i /\ b - g X j <= e - b /\ g X j <= e.
Proof.
  intros [updates arrived length _ [[-> plain] | [in_phase switched]]] short_wait.
  - lra.
  - pose proof (size_positive X j X_valid ltac:(lia)). lra.
Qed.

(** Step 3. While the policy idles, no rival is fresher, and that pays for the reserve. *)
Lemma step_3 lam b e : 0 <= lam <= b -> b <= e ->
  (forall k, (k < count X)%nat -> g X k <= lam \/ e <= g X k) ->
  trapezoid lam b e + reserve (e - lam) <= 3 * rival_area b e + reserve (b - lam).
Proof.
  intros reached forwards nothing_new.
  assert (trapezoid lam b e <= rival_area b e).
  { apply flat_bound; try assumption; try lra.
    intros k exists_k could_finish.
    pose proof (size_positive X k X_valid exists_k).
    destruct (nothing_new k exists_k); lra. }
  pose proof (idling_pays lam b e).
  lra.
Qed.

(** Step 4. A whole phase pays for the policy's area and for the next reserve. *)
Lemma step_4 b e lam i j : is_phase X b e i j -> is_latest X b lam i -> b <= g X i + s X i ->
  trapezoid lam b e + reserve (e - g X j) <= 3 * rival_area b e + reserve (b - lam).
Proof.
  intros the_phase latest short_wait.
  pose proof (phase_length _ _ _ _ _ the_phase) as length.
  pose proof (phase_arrived _ _ _ _ _ the_phase) as arrived.
  assert (rival_pays : trapezoid (g X i) b e <= rival_area b e).
  { apply (step_1 b e lam i j); try assumption. lra. }
  destruct (step_2 b e i j the_phase short_wait) as (within_a & within_x & generated).
  assert (paid := phase_pays (b - lam) (b - g X i) (e - b) (b - g X j)
                    ltac:(lra) ltac:(lra) ltac:(lra) within_a within_x).
  unfold trapezoid, reserve in *.
  lra.
Qed.

(** Step 5. Add steps 3 and 4 along the chain, from any time b at which the link is free. *)
Lemma step_5 T b lam next D : chain X is_latest b lam next D ->
  0 <= lam <= b -> b <= T -> waits_are_short b lam next ->
  area_from X b lam D T <= 3 * rival_area b T + reserve (b - lam).
Proof.
  induction 1 as [ b lam next nothing_new
                 | b lam next n D exists_n later nothing_new rest IH
                 | b lam next i j e e' lam' D the_phase undelivered fresh latest
                   same_end same_lam _ IH ];
    intros reached in_horizon short_waits.
  - (* The policy idles for ever. *)
    assert (paid := step_3 lam b T reached in_horizon ltac:(auto)).
    pose proof (reserve_is_not_negative (T - lam)).
    simpl. lra.
  - destruct (Qlt_le_dec (g X n) T) as [whole | cut].
    + (* It idles until update n arrives. *)
      assert (paid := step_3 lam b (g X n) reached ltac:(lra) nothing_new).
      specialize (IH ltac:(lra) ltac:(lra) (short_waits_at_arrival n lam next exists_n)).
      rewrite (area_from_after_idling X b (g X n)).
      unfold rival_area in *. lra.
    + (* It idles until the horizon. *)
      rewrite (area_of_late_chain _ _ _ _ _ _ b T rest cut).
      pose proof (reserve_is_not_negative (T - lam)).
      enough (trapezoid lam b T + reserve (T - lam) <= 3 * rival_area b T + reserve (b - lam))
        by lra.
      apply step_3; try assumption.
      intros k exists_k.
      destruct (nothing_new k exists_k); lra.
  - pose proof (phase_updates _ _ _ _ _ the_phase) as updates.
    pose proof (phase_arrived _ _ _ _ _ the_phase) as arrived.
    simpl.
    destruct (at_most_spec T e) as [cut | whole].
    + (* The horizon cuts a phase. *)
      pose proof (step_1 b e lam i j T the_phase latest (conj in_horizon cut)).
      pose proof (cut_phase_pays lam (g X i) b T (conj arrived in_horizon)).
      lra.
    + (* A whole phase. *)
      assert (short_wait : b <= g X i + s X i) by (apply short_waits; [lia | assumption]).
      pose proof (step_4 b e lam i j the_phase latest short_wait) as paid.
      destruct (step_2 b e i j the_phase short_wait) as (_ & _ & generated).
      pose proof (times_in_order X i j X_valid updates) as newer.
      specialize (IH ltac:(lra) ltac:(lra)
                     (short_waits_after_phase b e e' lam lam' i j the_phase latest same_end)).
      rewrite (area_from_same_values X T D e e' (Qmax lam (g X j)) lam');
        [| lra | rewrite Q.max_r; lra].
      assert (reserve (e' - lam') == reserve (e - g X j)).
      { unfold reserve. now rewrite same_end, same_lam. }
      pose proof (area_proper X rival e' e same_end).
      unfold rival_area in *. lra.
Qed.

(** At time 0 the age is 0, so no reserve is needed. *)
Lemma chain_is_within_3 D T : chain X is_latest 0 0 0 D -> 0 <= T ->
  area_from X 0 0 D T <= 3 * area X rival T.
Proof.
  intros the_chain horizon.
  assert (short_waits : waits_are_short 0 0 0).
  { intros i [_ exists_i] _.
    pose proof (time_not_negative X i X_valid exists_i).
    pose proof (size_positive X i X_valid exists_i).
    lra. }
  assert (paid := step_5 T 0 0 0%nat D the_chain ltac:(lra) horizon short_waits).
  pose proof (area_at_0 X rival X_valid rival_feasible).
  unfold rival_area, reserve in paid. lra.
Qed.

End Steps.

Theorem srpt_latest_competitive : competitive srpt_latest 3.
Proof.
  intros X X_valid.
  destruct (srpt_latest_makes_chains X X_valid) as [policy_feasible the_chain].
  split; [assumption |].
  intros rival T rival_feasible horizon.
  now apply chain_is_within_3.
Qed.

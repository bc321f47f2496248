(** SRPT+ is 5/3-competitive: steps 1, 2 and 6 of docs/proofs/srpt-plus.md, and the sum.

    The proof walks along the chain of idle stretches and phases, and carries the surplus in hand.
    [Rival.v] bounds the rival's area in each piece, and [PlusAlgebra.v] does the algebra. *)

From Aoi Require Import Basics Phases ChainArea EventLoop Rival PlusAlgebra.

Section AgainstOneRival.

Variables (X : instance) (rival : list piece).
Hypothesis is_valid : valid X.
Hypothesis is_feasible : feasible X rival.

(** * Step 1. Pieces and their surplus *)

(** The surplus of the piece from b to e, in which the policy has reached lam.
    The policy's age at its end counts as A'. *)
Definition surplus_of (lam b e A' : Q) : Q :=
  surplus (trapezoid lam b e) (area X rival e - area X rival b) (b - lam) A'.

(** An idle stretch has no deficit: nothing is waiting, so no schedule is fresher. *)
Lemma step_1_idle lam b e :
  0 <= lam <= b -> b <= e ->
  (forall k, (k < count X)%nat -> g X k <= lam \/ e <= g X k) ->
  0 <= surplus_of lam b e (e - lam).
Proof.
  intros reached in_order nothing_waits.
  assert (no_excess : trapezoid lam b e <= area X rival e - area X rival b).
  { apply flat_bound; try assumption; try lra.
    intros k exists_k finished.
    pose proof (size_positive X k is_valid exists_k).
    destruct (nothing_waits k exists_k); lra. }
  pose proof (trapezoid_not_negative lam b e).
  unfold surplus_of, surplus, trapezoid in *. lra.
Qed.

(** Nor has an idle stretch that ends at the horizon, with the age at its end counted as 0. *)
Lemma last_idle lam b T :
  0 <= lam <= b -> b <= T ->
  (forall k, (k < count X)%nat -> g X k <= lam \/ T <= g X k) ->
  0 <= surplus_of lam b T 0.
Proof.
  intros reached in_order nothing_waits.
  pose proof (step_1_idle lam b T reached in_order nothing_waits).
  assert (0 <= (T - lam) * (T - lam)) by (apply Qmult_le_0_compat; lra).
  unfold surplus_of, surplus in *. lra.
Qed.

(** The invariant of the walk, when the link is free at b. The surplus in hand is not negative, and
    any waiting update that would make a short phase was passed over by a phase that ends at b. *)
Definition in_hand (b lam saved : Q) : Prop :=
  0 <= saved /\
  forall k, (k < count X)%nat -> lam < g X k -> g X k + s X k < b ->
    passed_over (b - lam) (g X k - lam) (s X k) saved.

(** The invariant asks for little when every waiting update is new. *)
Lemma in_hand_if_nothing_waited b lam saved :
  0 <= saved -> (forall k, (k < count X)%nat -> g X k <= lam \/ b <= g X k) -> in_hand b lam saved.
Proof.
  intros no_debt nothing_waited. split; [exact no_debt |].
  intros k exists_k waits overdue.
  pose proof (size_positive X k is_valid exists_k).
  destruct (nothing_waited k exists_k); lra.
Qed.

Section OnePhase.

(** The policy starts update i at b, and delivers update j at e. *)
Variables (b e lam saved : Q) (i j : nat).
Hypothesis the_phase : is_phase X b e i j.
Hypothesis choice : has_largest_index X b lam i.
Hypothesis reached : 0 <= lam.
Hypothesis invariant : in_hand b lam saved.

(** * Step 2. What the rules force in a phase *)

Lemma exists_i : (i < count X)%nat.
Proof. pose proof (phase_updates _ _ _ _ _ the_phase). lia. Qed.

(** Fact (b): whatever can be finished before e was there at b. *)
Lemma step_2_b k : (k < count X)%nat -> g X k + s X k < e -> g X k <= b.
Proof. intros exists_k. pose proof (phase_unbeaten _ _ _ _ _ the_phase k exists_k). lra. Qed.

(** Fact (c): if the index of i is at most I, so is that of whatever can be finished before e. *)
Lemma step_2_c I k :
  0 < I -> g X i - lam <= I * s X i ->
  (k < count X)%nat -> g X k + s X k < e -> g X k - lam <= I * s X k.
Proof.
  intros positive index_i exists_k finished.
  pose proof (size_positive X k is_valid exists_k) as size_k.
  pose proof (size_positive X i is_valid exists_i) as size_i.
  destruct (Qlt_le_dec lam (g X k)) as [waits | stale].
  - pose proof (proj2 choice k exists_k (conj waits (step_2_b k exists_k finished))) as no_better.
    apply (Qmult_le_r _ _ (s X k) size_k) in index_i.
    apply (Qmult_le_r _ _ (s X i) size_i). lra.
  - pose proof (Qmult_lt_0_compat _ _ positive size_k). lra.
Qed.

(** * Every phase is paid for *)

(** Steps 3 to 8 for the phase, closed at t. Its progress p is the whole age, or else it is plain.
    The phase is settled. The last clause is step 6 for the next phase, and is used if this one is
    plain: whatever could have been finished before e has no better index, and was passed over. *)
Lemma phase_is_paid_for t p A' :
  b < t <= e ->
  p == b - lam \/ (p == g X i - lam /\ t - b == s X i) ->
  0 <= A' <= t - lam - p ->
  exists saved',
    0 <= saved' <= saved + surplus_of lam b t A' /\
    forall k, (k < count X)%nat -> g X k + s X k < e ->
      passed_over (t - lam - p) (g X k - lam - p) (s X k) saved'.
Proof.
  intros closes progress new_age.
  pose proof (phase_arrived _ _ _ _ _ the_phase) as arrived.
  pose proof (phase_length _ _ _ _ _ the_phase) as length.
  pose proof (proj1 choice) as waits.
  (* Name the two quotients by their equations. *)
  assert (exists I, I * (t - b) == p) as [I index].
  { exists (p / (t - b)). field. lra. }
  assert (positive : 0 < I) by (apply (Qmult_lt_r _ _ (t - b)); lra).
  assert (exists sigma, (1 + I) * sigma == b - lam) as [sigma age].
  { exists ((b - lam) / (1 + I)). field. lra. }
  assert (index_i : g X i - lam <= I * s X i).
  { assert (I * (t - b) <= I * s X i) by (apply Qmult_le_l; lra). lra. }
  assert (floor : least_surplus (t - b) I sigma <= surplus_of lam b t A').
  { apply step_4_floor; [exact age | unfold trapezoid; ring | | lra].
    apply step_3_cap; try assumption; try lra.
    intros k exists_k finished. apply step_2_c; try assumption. lra. }
  assert (is_settled : settled (t - b) I sigma (saved + least_surplus (t - b) I sigma)).
  { destruct invariant as [no_debt overdue].
    apply (phase_is_settled _ _ _ (b - lam) (g X i - lam) (s X i)); try lra.
    (* Step 6: a short phase is plain, and its update could have been finished before b. *)
    intros short. apply (Qmult_lt_l _ _ (1 + I)) in short; [| lra].
    split; [| lra].
    apply (overdue i exists_i waits). lra. }
  exists (saved + least_surplus (t - b) I sigma). split.
  - pose proof (no_debt _ _ _ _ is_settled). lra.
  - intros k exists_k finished.
    pose proof (step_2_c I k positive index_i exists_k finished).
    exists (t - b), I, sigma. repeat apply conj; try assumption; lra.
Qed.

(** A phase that the horizon cuts off is paid for. The age at its end counts as 0. *)
Lemma last_phase T : b < T <= e -> 0 <= saved + surplus_of lam b T 0.
Proof.
  intros cut_off.
  destruct (phase_is_paid_for T (b - lam) 0) as (saved' & paid & _); lra.
Qed.

(** A whole phase is paid for, and keeps the invariant. *)
Lemma whole_phase e' lam' :
  e' == e -> lam' == g X j ->
  exists saved', saved' <= saved + surplus_of lam b e (e - lam') /\ in_hand e' lam' saved'.
Proof.
  intros same_e same_lam.
  pose proof (phase_arrived _ _ _ _ _ the_phase) as arrived.
  pose proof (phase_length _ _ _ _ _ the_phase) as length.
  destruct (phase_end _ _ _ _ _ the_phase) as [[same_update plain] | [newer switched]].
  - (* A plain phase lowers the age by the progress of i. *)
    rewrite same_update in same_lam.
    destruct (phase_is_paid_for e (g X i - lam) (e - lam')) as (saved' & paid & passed); try lra.
    exists saved'. repeat split; try lra.
    intros k exists_k _ overdue.
    destruct (passed k exists_k) as (x0 & I0 & sigma0 & ? & ? & ? & ? & ?); [lra |].
    exists x0, I0, sigma0. repeat apply conj; try assumption; lra.
  - (* A switch delivers something newer than whatever could have been finished before e. *)
    pose proof (size_positive X j is_valid (proj2 (phase_updates _ _ _ _ _ the_phase))).
    destruct (phase_is_paid_for e (b - lam) (e - lam')) as (saved' & paid & _); try lra.
    exists saved'. repeat split; try lra.
    intros k exists_k waits overdue.
    pose proof (step_2_b k exists_k). lra.
Qed.

(** The update that is delivered is fresher than lam, and was generated by e. *)
Lemma delivered_is_fresh : lam <= g X j <= e.
Proof.
  pose proof (proj1 choice) as waits.
  destruct the_phase as [updates arrived length _ [[-> _] | switched]].
  - lra.
  - pose proof (size_positive X j is_valid (proj2 updates)). lra.
Qed.

End OnePhase.

(** * The sum of the surpluses *)

(** The surplus in hand, plus that of the pieces from b to T, is not negative.
    The squares of the ages cancel, except for the first and the last, which is dropped. *)
Lemma surpluses_add_up b lam next D T :
  chain X has_largest_index b lam next D ->
  forall saved, 0 <= lam <= b -> b <= T -> in_hand b lam saved ->
  0 <= saved + surplus (area_from X b lam D T) (area X rival T - area X rival b) (b - lam) 0.
Proof.
  induction 1 as [b lam next nothing_waits
                 | b lam next n D _ arrives nothing_waits rest later
                 | b lam next i j e e' lam' D the_phase _ _ choice same_e same_lam _ later];
    intros saved reached in_order invariant; pose proof (proj1 invariant) as no_debt.
  - (* The policy idles for ever. *)
    assert (0 <= surplus_of lam b T 0) by auto using last_idle.
    simpl. unfold surplus_of in *. lra.
  - (* The policy idles until update n arrives. *)
    destruct (Qlt_le_dec (g X n) T) as [goes_on | cut_off].
    + assert (idle : 0 <= surplus_of lam b (g X n) (g X n - lam)).
      { apply step_1_idle; auto using Qlt_le_weak. }
      specialize (later saved ltac:(lra) ltac:(lra)).
      specialize (later (in_hand_if_nothing_waited _ _ _ no_debt nothing_waits)).
      pose proof (area_from_after_idling X b (g X n) lam D T).
      unfold surplus_of, surplus in *. lra.
    + assert (idle : 0 <= surplus_of lam b T 0).
      { apply last_idle; try assumption.
        intros k exists_k. destruct (nothing_waits k exists_k); lra. }
      rewrite (area_of_late_chain _ _ _ _ _ _ b T rest cut_off).
      unfold surplus_of in idle. lra.
  - (* The policy runs a phase. *)
    simpl. destruct (at_most_spec T e) as [cut_off | goes_on].
    + destruct (Qlt_le_dec b T) as [begun | empty].
      * apply (last_phase b e lam saved i j); tauto.
      * assert (same_time : T == b) by lra.
        assert (0 <= (b - lam) * (b - lam)) by (apply Qmult_le_0_compat; lra).
        unfold surplus, trapezoid. rewrite (area_proper X rival T b same_time), same_time. lra.
    + pose proof (delivered_is_fresh b e lam i j the_phase choice) as fresh.
      destruct (whole_phase b e lam saved i j the_phase choice (proj1 reached) invariant e' lam')
        as (saved' & paid & invariant'); try assumption.
      specialize (later saved' ltac:(lra) ltac:(lra) invariant').
      assert (same_rest : area_from X e (Qmax lam (g X j)) D T == area_from X e' lam' D T).
      { apply area_from_same_values; [lra | rewrite Q.max_r; lra]. }
      unfold surplus_of, surplus in *.
      rewrite (area_proper X rival e' e same_e) in later.
      assert (same_age : e' - lam' == e - lam') by lra.
      rewrite same_age in later. lra.
Qed.

End AgainstOneRival.

(** * The upper bound *)

(** At time 0 the age is 0, and no surplus is in hand. *)
Lemma srpt_plus_chain_bound X D rival T :
  valid X -> chain X has_largest_index 0 0 0 D -> feasible X rival -> 0 <= T ->
  area_from X 0 0 D T <= (5 # 3) * area X rival T.
Proof.
  intros is_valid is_chain is_feasible horizon.
  assert (at_first : in_hand X 0 0 0).
  { apply in_hand_if_nothing_waited; [exact is_valid | lra |].
    auto using time_not_negative. }
  pose proof (surpluses_add_up X rival is_valid is_feasible _ _ _ _ T is_chain 0) as sum.
  specialize (sum ltac:(lra) horizon at_first).
  pose proof (area_at_0 X rival is_valid is_feasible).
  unfold surplus in sum. lra.
Qed.

Theorem srpt_plus_competitive : competitive srpt_plus (5 # 3).
Proof.
  intros X is_valid.
  destruct (srpt_plus_makes_chains X is_valid) as [own_feasible is_chain].
  split; [exact own_feasible |].
  intros rival T. now apply srpt_plus_chain_bound.
Qed.

(** Greedy is 2-competitive: the end of step 11 of docs/proofs/greedy.md, and the event loop.

    A phase without a switch is paid for as in [PlusUpper.v]. Any other pays for itself. *)

From Aoi Require Import Basics Deliveries ChainArea EventLoop Rival PlusAlgebra PlusUpper.
From Aoi Require Import GreedyStatement GreedyPhase.

Section AgainstOneRival.
Variables (X : instance) (rival : list piece).
Hypotheses (is_valid : valid X) (is_feasible : feasible X rival).
Notation R := (area X rival).

(** The deliveries D come at b or later, and the surplus in hand covers them on every horizon. *)
Definition covered (b lam saved : Q) (D : list (nat * Q)) : Prop :=
  (forall now T, T <= b -> area_from X now lam D T = trapezoid lam now T) /\
  forall T, b <= T ->
    area_from X b lam D T <= 2 * (R T - R b) + (b - lam) * (b - lam) * (1 # 4) + saved.

Lemma idle_is_paid_for lam b e : 0 <= lam <= b -> b <= e ->
  (forall k, (k < count X)%nat -> g X k <= lam \/ e <= g X k) ->
  trapezoid lam b e + (e - lam) * (e - lam) * (1 # 4)
  <= 2 * (R e - R b) + (b - lam) * (b - lam) * (1 # 4) /\ 0 <= (e - lam) * (e - lam).
Proof.
  intros reached order quiet. split; [| apply Qmult_le_0_compat; lra].
  pose proof (step_1_idle X rival is_valid is_feasible lam b e reached order quiet).
  pose proof (age_is_not_negative X rival b e is_valid is_feasible ltac:(lra)).
  unfold surplus_of, surplus in *. lra.
Qed.

(** Step 11 with v = 0 pays for any phase that the horizon cuts. *)
Lemma cut_phase lam b j c e T : 0 <= lam < b -> (j < count X)%nat ->
  serving X lam b (count X) j c e -> b <= T <= e ->
  trapezoid lam b T <= 2 * (R T - R b) + (b - lam) * (b - lam) * (1 # 4).
Proof.
  intros reached exists_j was cut. pose proof was as [progress since _ _ _].
  pose proof (size_positive X j is_valid exists_j) as size.
  assert (past : history X lam b (T - lam) 0).
  { apply (history_cut X lam b reached (e - lam)); try lra.
    apply (history_until X lam b reached (count X) j c e); try (assumption || lra || lia).
    apply Qle_shift_div_l; lra. }
  apply (history_pays X lam b reached rival T) in past; try (assumption || lra).
  intros k exists_k _ finished. pose proof (size_positive X k is_valid exists_k). lra.
Qed.

Lemma whole_greedy_phase lam b j c e lam' saved : 0 <= lam < b -> (j < count X)%nat ->
  serving X lam b (count X) j c e -> in_hand X b lam saved -> lam' == g X j ->
  exists saved', in_hand X e lam' saved' /\
    trapezoid lam b e + (e - lam') * (e - lam') * (1 # 4) + saved'
    <= 2 * (R e - R b) + (b - lam) * (b - lam) * (1 # 4) + saved.
Proof.
  intros reached exists_j was invariant same. pose proof was as [progress since past best kind].
  pose proof (size_positive X j is_valid exists_j) as size.
  pose proof (fun k => newer_is_late X lam b reached j c e k was is_valid) as late.
  destruct kind as [[plain choice] | switched].
  - assert (the_phase : is_phase X b e j j).
    { constructor; try (lia || lra).
      - intros k exists_k new. apply late; assumption || lra.
      - left. split; [reflexivity | lra]. }
    destruct (whole_phase X rival is_valid is_feasible b e lam saved j j the_phase choice
                (proj1 reached) invariant e lam' (Qeq_refl _) same) as (saved' & paid & kept).
    pose proof (age_is_not_negative X rival b e is_valid is_feasible ltac:(lra)).
    exists saved'. split; [assumption |]. unfold surplus_of, surplus in paid. lra.
  - exists saved. split.
    + split; [apply invariant |]. intros k exists_k waits overdue.
      specialize (late k exists_k). lra.
    + apply (history_pays X lam b reached rival e) in past; try (assumption || lra).
      * assert (age : e - lam' == e - lam - c) by lra. rewrite age.
        assert (0 <= (e - lam - c) * (e - lam - c)) by (apply Qmult_le_0_compat; lra). lra.
      * rewrite <- switched. field. lra.
      * intros k exists_k waits finished. specialize (late k exists_k). split; [lra |].
        apply quotient_times; [lra |]. apply best; assumption || lra.
Qed.

(** * The event loop *)

Definition good_when_free (fuel : nat) : Prop := forall now lam left n next saved,
  free X now lam left n next -> (events_left X n next < fuel)%nat -> 0 <= lam <= now ->
  in_hand X now lam saved ->
  let schedule := run_greedy X fuel now lam left n None in
  feasible_from X now schedule /\ covered now lam saved (deliveries left schedule).

Definition good_when_busy (fuel : nat) : Prop := forall b now lam left n j c e saved,
  serving X lam b n j c e -> (events_left X n j <= fuel)%nat -> (j < n <= count X)%nat ->
  0 <= lam < b -> lam + c <= now < e -> now + left j == e -> in_hand X b lam saved ->
  (forall k, (k < n)%nat -> g X k <= now) -> (forall k, (n <= k < count X)%nat -> now <= g X k) ->
  (forall k, (j < k)%nat -> left k = s X k) ->
  let schedule := run_greedy X fuel now lam left n (Some j) in
  feasible_from X now schedule /\ covered b lam saved (deliveries left schedule).

Lemma greedy_when_free fuel : good_when_free fuel -> good_when_busy fuel -> good_when_free (S fuel).
Proof.
  unfold good_when_free, good_when_busy, events_left.
  intros IHfree IHbusy now lam left n next saved is_free fueled reached invariant. cbn [run_greedy].
  pose proof is_free as [order arrived _ _ untouched _]. pose proof (proj1 invariant) as solvent.
  destruct (EventLoop.next_arrival_cases n (count X) (at_most_spec (g X n) now))
    as [[more due] | not_due].
  { apply IHfree with next; try (assumption || lia).
    apply (arrival_when_free is_valid now is_free more); lra. }
  assert (seen : all_seen X now n).
  { intros k range. specialize (not_due ltac:(lia)).
    pose proof (times_in_order X n k is_valid range). lra. }
  pose proof (srpt_plus_chooses_well X now lam left n next is_valid is_free seen) as choice.
  destruct (srpt_plus X lam left n) as [i |]; [| destruct (Nat.ltb_spec n (count X)) as [more |]].
  - (* A phase starts. *)
    destruct choice as [range kept]. pose proof (arrived i ltac:(lia)). pose proof (proj1 kept).
    pose proof (size_positive X i is_valid ltac:(lia)).
    apply IHbusy with (now - lam) (now + s X i); try (assumption || lia || lra).
    + constructor; try lra; [exists (fun r => r); intros; lra | | now left].
      intros k r older later waits. specialize (arrived k older).
      pose proof (proj2 kept k ltac:(lia) ltac:(lra)).
      assert (0 <= (r - (now - lam)) * (g X k - lam)) by (apply Qmult_le_0_compat; lra). lra.
    + now rewrite untouched by lia.
    + intros k new. now apply Qlt_le_weak, seen.
    + intros k newer. apply untouched. lia.
  - (* The link idles until update n. *)
    specialize (not_due more).
    assert (quiet : forall T, T <= g X n -> forall k, (k < count X)%nat ->
                    g X k <= lam \/ T <= g X k).
    { intros T early k exists_k. destruct (Nat.lt_ge_cases k n); [auto |].
      pose proof (times_in_order X n k is_valid ltac:(lia)). lra. }
    destruct (IHfree (g X n) lam left (S n) next saved) as (rest & late & paid); try (lia || lra).
    { apply (arrival_when_free is_valid (g X n) is_free more); lra. }
    { apply in_hand_if_nothing_waited; auto using Qle_refl. }
    split; [apply EventLoop.feasible_from_earlier with (g X n); [lra | exact rest] |].
    split; [intros; apply late; lra |]. intros T horizon.
    destruct (Qlt_le_dec (g X n) T) as [goes_on | cut].
    + pose proof (idle_is_paid_for lam now (g X n) reached ltac:(lra) (quiet _ (Qle_refl _))).
      specialize (paid T ltac:(lra)). rewrite (area_from_after_idling X now (g X n)). lra.
    + pose proof (idle_is_paid_for lam now T reached horizon (quiet T cut)).
      rewrite late by assumption. lra.
  - (* The link idles for ever. *)
    repeat split. intros T horizon. cbn [deliveries area_from].
    destruct (idle_is_paid_for lam now T reached horizon); [| lra].
    intros k exists_k. left. apply choice. lia.
Qed.

Lemma greedy_when_busy fuel : good_when_free fuel -> good_when_busy fuel -> good_when_busy (S fuel).
Proof.
  unfold good_when_free, good_when_busy, events_left.
  intros IHfree IHbusy b now lam left n j c e saved was fueled order reached running ends invariant
    arrived to_come untouched.
  cbn [run_greedy finish]. pose proof was as [progress since _ _ _].
  destruct (EventLoop.next_arrival_cases n (count X) (below_spec (g X n) (now + left j)))
    as [[more in_time] | no_arrival].
  - (* Update n arrives. *)
    rewrite EventLoop.deliveries_cut_short by exact in_time.
    specialize (to_come n ltac:(lia)). pose proof (size_positive X n is_valid more).
    pose proof (arrival X lam b reached n j c e was is_valid more ltac:(lra) ltac:(lra)) as next.
    set (left' := after _ left).
    assert (served : left' j == e - g X n) by (unfold left'; rewrite EventLoop.after_served; lra).
    assert (untouched' : forall k, (j < k)%nat -> left' k = s X k).
    { intros k newer. unfold left'. rewrite EventLoop.after_other by lia. auto. }
    set (rest := run_greedy _ _ _ _ _ _ _).
    enough (feasible_from X (g X n) rest /\ covered b lam saved (deliveries left' rest)) as [? ?].
    { split; [| assumption]. cbn [feasible_from update start finish].
      repeat split; assumption || lia || lra. }
    assert (same : at_most ((g X j - lam) * s X n) ((g X n - lam) * left' j)
                   = at_most ((g X j - lam) * s X n) ((g X n - lam) * (e - g X n))).
    { unfold at_most. now rewrite served. }
    unfold rest. rewrite same. clear same rest.
    destruct (at_most _ _); apply IHbusy with (1 := next); try (assumption || lia || lra);
      try (intros k range; apply times_in_order; assumption || lia).
    + now rewrite untouched' by lia.
    + intros k newer. apply untouched'. lia.
  - (* Update j is delivered. *)
    rewrite EventLoop.deliveries_completed by lra.
    assert (same : Qmax lam (g X j) == g X j) by (apply Q.max_r; lra).
    assert (whole : serving X lam b (count X) j c (now + left j)).
    { apply (serving_to_the_end X lam b reached n); [| assumption |].
      - apply (serving_same_end X lam b reached n j c e); assumption || lra.
      - intros k range. specialize (no_arrival ltac:(lia)).
        pose proof (times_in_order X n k is_valid range). lra. }
    destruct (whole_greedy_phase lam b j c _ _ saved reached ltac:(lia) whole invariant same)
      as (saved' & kept & paid).
    destruct (IHfree (now + left j) (Qmax lam (g X j))
                (after (Build_piece j now (now + left j)) left) n (S j) saved')
      as (rest & _ & later); try (assumption || lia || lra).
    { constructor; [lia | intros k range .. |].
      - specialize (arrived k range). lra.
      - rewrite same. apply times_in_order; assumption || lia.
      - rewrite same. apply times_in_order; assumption || lia.
      - rewrite EventLoop.after_other by lia. auto.
      - intros k [= <-]. rewrite EventLoop.after_served. lra. }
    split; [cbn [feasible_from update start finish]; repeat split; assumption || lia || lra |].
    split; cbn [area_from]; [intros; now rewrite at_most_true by lra |].
    intros T horizon. destruct (at_most_spec T (now + left j)).
    + pose proof (cut_phase lam b j c _ T reached ltac:(lia) whole ltac:(lra)).
      pose proof (proj1 invariant). lra.
    + specialize (later T ltac:(lra)). lra.
Qed.

Lemma good_with_any_fuel fuel : good_when_free fuel /\ good_when_busy fuel.
Proof.
  induction fuel as [| fuel [IHfree IHbusy]]; split;
    auto using greedy_when_free, greedy_when_busy; red; unfold events_left; intros; lia.
Qed.

Lemma greedy_is_covered : feasible X (greedy X) /\ covered 0 0 0 (deliveries (s X) (greedy X)).
Proof.
  apply (proj1 (good_with_any_fuel _)) with (1 := free_at_first is_valid).
  - unfold events_left. lia.
  - lra.
  - apply in_hand_if_nothing_waited; auto using time_not_negative, Qle_refl.
Qed.

End AgainstOneRival.

Theorem greedy_is_within_2 : greedy_claim.
Proof.
  intros X is_valid. split; [exact (proj1 (greedy_is_covered X [] is_valid I)) |].
  intros rival T is_feasible horizon.
  destruct (greedy_is_covered X rival is_valid is_feasible) as (_ & _ & paid).
  specialize (paid T horizon). pose proof (area_at_0 X rival is_valid is_feasible).
  unfold area in *. lra.
Qed.

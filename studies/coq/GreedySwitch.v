(** Step 11 of docs/proofs/greedy.md: a phase with a switch pays for itself.

    The phase runs from b to e, so its clock runs from A to He. [J] is a floor under size divided
    by progress. It stands in for the manual's K, which is not rational. *)

From Aoi Require Import Basics Deliveries Rival GreedyAlgebra.

Section Switch.
Variables (X : instance) (rival : list piece) (lam b e p : Q) (J : Q -> Q).
Notation A := (b - lam).
Notation He := (e - lam). (* the H of the manual; Coq keeps that name for hypotheses *)
Hypotheses (is_valid : valid X) (is_feasible : feasible X rival).
Hypotheses (reached : 0 <= lam < b) (last_switch : A <= p <= He) (at_last : p * J p == He - p).
Hypothesis falling : forall r z, A <= r <= z -> z <= p -> falls r z (J r) (J z).
Hypothesis large : forall k, (k < count X)%nat -> lam < g X k -> g X k + s X k < e ->
  g X k - lam <= p /\ forall r, A <= r <= p -> g X k - lam <= r -> J r * (g X k - lam) <= s X k.

Lemma J_is_not_negative z : A <= z <= p -> 0 <= J z.
Proof.
  intros within. pose proof (falling z p within (Qle_refl _)) as fall. unfold falls in fall.
  assert (0 <= J p) by (clear fall; nra). clear at_last. nra.
Qed.

(** The clock r + r K is no sooner than the manual's phi(z), for some z from r on. *)
Definition ample (r K : Q) : Prop := exists z, r <= z <= p /\ z + z * J z <= r + r * K.

Lemma falls_if_sooner r z Kr Kz : 0 < r <= z -> 0 <= Kz -> z + z * Kz <= r + r * Kr ->
  falls r z Kr Kz.
Proof.
  clear. unfold falls. intros order sign sooner.
  assert (z - r <= r * (Kr - Kz)) by nra.
  clear sooner. assert (0 <= Kr - Kz) by nra. nra.
Qed.

Lemma falls_past r K z z' : A <= r <= z -> z <= z' <= p -> z + z * J z <= r + r * K ->
  falls r z' K (J z').
Proof.
  intros. apply (step_10_join r z z' K (J z)); try lra.
  - apply falls_if_sooner; try lra. apply J_is_not_negative. lra.
  - apply falling; lra.
Qed.

Lemma ample_goes_on r K z' : A <= r <= z' -> z' <= p -> ample r K ->
  exists K', 0 <= K' <= J z' /\ ample z' K' /\ falls r z' K K'.
Proof.
  intros further within (z & range & sooner).
  pose proof (J_is_not_negative z' ltac:(lra)) as sign'.
  pose proof (J_is_not_negative z ltac:(lra)) as sign.
  assert (own : ample z' (J z')) by (exists z'; lra).
  destruct (Qlt_le_dec z z'); [| destruct (Qlt_le_dec (z' + z' * J z') (z + z * J z))].
  - exists (J z'). repeat split; try (assumption || lra). apply (falls_past r K z); lra.
  - exists (J z'). repeat split; try (assumption || lra). apply falls_if_sooner; lra.
  - assert (exists K', z' + z' * K' == z + z * J z) as [K' same].
    { exists ((z + z * J z - z') / z'). field. lra. }
    assert (0 <= z * J z) by (apply Qmult_le_0_compat; lra).
    assert (0 <= K' <= J z') by (split; apply (Qmult_le_l _ _ z'); lra).
    exists K'. repeat split; try lra; [exists z | apply falls_if_sooner]; lra.
Qed.

Lemma to_save_is_not_negative r K : A <= r -> ample r K -> 0 <= to_save He p r K.
Proof.
  intros started (z & range & sooner).
  assert (fall : falls r p K (J p)) by (apply (falls_past r K z); lra).
  apply (step_11_one_delivery He p) in fall; [| lra | apply J_is_not_negative; lra].
  unfold to_save in *. rewrite <- (Qmult_assoc p p (J p)), at_last in fall. lra.
Qed.

(** After: the savings telescope. *)
Lemma savings_after t delivered : t <= e -> forall now fresh r K,
  spaced X now delivered -> A <= r -> fresh == lam + r -> ample r K ->
  savings X t e fresh delivered <= to_save He p r K.
Proof.
  intros in_order.
  induction delivered as [| [i c] rest IH]; intros now fresh r K is_spaced started same is_ample;
    pose proof (to_save_is_not_negative r K started is_ample); cbn [savings]; [lra |].
  destruct is_spaced as (exists_i & _ & own_size & _ & rest_spaced).
  pose proof (max_cases fresh (g X i)) as freshest.
  pose proof (time_after_cases c t e in_order) as cases.
  destruct (Qlt_le_dec c e); [destruct (Qlt_le_dec fresh (g X i)) |].
  - (* The delivery raises the progress. *)
    destruct (large i exists_i) as [within size]; try lra.
    specialize (size (g X i - lam) ltac:(lra) ltac:(lra)).
    destruct (ample_goes_on r K (g X i - lam)) as (K' & floor & ample' & fall);
      try (assumption || lra).
    apply (step_11_one_delivery He p) in fall; try lra.
    specialize (IH c (Qmax fresh (g X i)) (g X i - lam) K' rest_spaced).
    specialize (IH ltac:(lra) ltac:(lra) ample').
    assert (K' * (g X i - lam) <= J (g X i - lam) * (g X i - lam)) by (apply Qmult_le_r; lra).
    assert (gain : Qmax fresh (g X i) - fresh == g X i - lam - r) by lra.
    assert (late : time_after c t e <= He - (g X i - lam) - (g X i - lam) * K') by lra.
    apply (Qmult_le_l _ _ (g X i - lam - r)) in late; [| lra].
    rewrite gain. clear - late fall IH. lra.
  - (* It is stale. *)
    assert (no_gain : Qmax fresh (g X i) - fresh == 0) by lra.
    rewrite no_gain, Qmult_0_l, Qplus_0_l. apply (IH c); assumption || lra.
  - (* It comes too late, and so do the rest. *)
    assert (duration : time_after c t e == 0) by lra.
    rewrite duration, (no_savings_after_the_end X t e c) by (assumption || lra). lra.
Qed.

(** The phase is split at clock A + A K, before which nothing generated after b can finish. *)
Lemma split_point n : (n <= count X)%nat -> exists K,
  0 <= K <= J A /\ b + A * K <= e /\ ample A K /\
  forall k, (k < n)%nat -> b < g X k -> b + A * K <= g X k + s X k.
Proof.
  assert (reach : forall t, b <= t -> exists K, 0 <= K /\ b + A * K == t).
  { intros t later. exists ((t - b) / A). split; [apply Qle_shift_div_l | field]; lra. }
  induction n as [| n IH]; intros exists_n.
  - pose proof (J_is_not_negative A ltac:(lra)).
    destruct (Qlt_le_dec e (b + A * J A)).
    + destruct (reach e) as (K & sign & same); [lra |].
      exists K. repeat split; try (lra || lia); [apply (Qmult_le_l _ _ A) | exists p]; lra.
    + exists (J A). repeat split; try (lra || lia). exists A. lra.
  - destruct IH as (K & floor & inside & is_ample & first); [lia |].
    assert (older_or_n : forall k, (k < S n)%nat -> (k < n)%nat \/ k = n) by lia.
    pose proof (size_positive X n is_valid exists_n).
    assert (cases : (b < g X n /\ g X n + s X n < b + A * K) \/
                    (g X n <= b \/ b + A * K <= g X n + s X n)).
    { destruct (Qlt_le_dec b (g X n)), (Qlt_le_dec (g X n + s X n) (b + A * K)); auto. }
    destruct cases as [[new sooner] | harmless].
    + destruct (reach (g X n + s X n)) as (K' & sign & same); [lra |].
      destruct (large n exists_n) as [within size]; try lra.
      specialize (size (g X n - lam) ltac:(lra) ltac:(lra)).
      assert (K' <= K) by (apply (Qmult_le_l _ _ A); lra).
      exists K'. repeat split; try lra; [exists (g X n - lam); lra |].
      intros k [older | ->]%older_or_n new_k; [specialize (first k older new_k) |]; lra.
    + exists K. repeat split; try (assumption || lra).
      intros k [older | ->]%older_or_n new_k; [auto | lra].
Qed.

(** Before: step 3, with the index 1/K. *)
Lemma paid_before K : 0 <= K <= J A -> b + A * K <= e ->
  (forall k, (k < count X)%nat -> b < g X k -> b + A * K <= g X k + s X k) ->
  trapezoid lam b (b + A * K) + A * K * (A * K) * (1 # 2) - A * A * (1 # 4)
  <= 2 * (area X rival (b + A * K) - area X rival b).
Proof.
  intros floor inside first.
  assert (0 <= A * K) by (apply Qmult_le_0_compat; lra).
  destruct (Qlt_le_dec 0 K) as [positive | zero].
  - assert (exists I, I * K == 1) as [I index] by (exists (/ K); field; lra).
    assert (0 < I) by (apply (Qmult_lt_r _ _ K); lra).
    assert (exists sigma, (1 + I) * sigma == A) as [sigma age].
    { exists (A / (1 + I)). field. lra. }
    assert (scaled : forall y, I * (y * K) == y).
    { intros y. transitivity (y * (I * K)); [| rewrite index]; ring. }
    pose proof (scaled A).
    assert (paid := step_11_before I sigma (b + A * K - b) A ltac:(lra) ltac:(lra) ltac:(lra) age).
    enough (trapezoid lam b (b + A * K) - cap I sigma (b + A * K - b)
            <= area X rival (b + A * K) - area X rival b) by (unfold trapezoid in *; lra).
    clear paid. apply step_3_cap; try (assumption || lra).
    intros k exists_k finished. specialize (first k exists_k).
    pose proof (size_positive X k is_valid exists_k).
    rewrite <- (scaled (g X k - lam)). apply Qmult_le_l; [assumption |].
    destruct (Qlt_le_dec lam (g X k)) as [waits | stale].
    + destruct (large k exists_k waits) as [_ size]; [lra |].
      specialize (size A ltac:(lra) ltac:(lra)).
      assert (K * (g X k - lam) <= J A * (g X k - lam)) by (apply Qmult_le_r; lra). lra.
    + assert (0 <= (lam - g X k) * K) by (apply Qmult_le_0_compat; lra). lra.
  - pose proof (age_is_not_negative X rival b (b + A * K) is_valid is_feasible ltac:(lra)) as sign.
    assert (0 <= A * A) by (apply Qmult_le_0_compat; lra).
    assert (none : K == 0) by lra.
    revert sign. generalize (area X rival (b + A * K)). unfold trapezoid.
    intros R sign. rewrite none. lra.
Qed.

Lemma step_11 :
  trapezoid lam b e + (He - p) * (He - p) * (1 # 2) - A * A * (1 # 4)
  <= 2 * (area X rival e - area X rival b).
Proof.
  destruct (split_point (count X) (le_n _)) as (K & floor & inside & is_ample & first).
  assert (0 <= A * K) by (apply Qmult_le_0_compat; lra).
  pose proof (paid_before K floor inside first) as before.
  assert (saved := savings_after _ _ inside 0 b A K (feasible_is_spaced _ _ is_feasible)
                     ltac:(lra) ltac:(lra) is_ample).
  assert (after := excess_is_at_most_savings X rival b (b + A * K) e is_feasible
                     ltac:(lra) ltac:(lra)).
  clear - before saved after. unfold trapezoid, to_save in *. lra.
Qed.

End Switch.

(** The algebra behind the bound 5/3 on SRPT+: steps 4 to 8 of docs/proofs/srpt-plus.md.

    No schedule occurs here. A phase is three numbers: its length x, its index I, and sigma.
    The age at its start is A = (1 + I) sigma, and its progress is p = I x.
    It is long if sigma <= x, and short otherwise. The phase before it has x0, I0 and sigma0. *)

From Coq Require Import Lqa.
From Aoi Require Import Rival.

(** * Step 4. A floor under the surplus *)

(** The surplus of a piece in which the policy has area M and the rival has area R,
    and the policy's age goes from A to A'. *)
Definition surplus (M R A A' : Q) : Q := (5 # 3) * R - M - (A' * A' - A * A) * (1 # 4).

Definition least_surplus (x I sigma : Q) : Q :=
  (4 * x * (x - sigma) + 3 * (1 - I) * (1 - I) * x * (2 * sigma - x)
   - 5 * I * Qmax (x - sigma) 0 * Qmax (x - sigma) 0) * (1 # 12).

(** The cap of step 3 and the bound (a) on A' leave at least that surplus. *)
Lemma step_4_floor x I sigma M R A A' :
  (1 + I) * sigma == A -> M == A * x + x * x * (1 # 2) ->
  M - cap I sigma x <= R -> 0 <= A' <= A + x - I * x ->
  least_surplus x I sigma <= surplus M R A A'.
Proof.
  intros age own_area capped new_age.
  assert (squares : A' * A' <= (A + x - I * x) * (A + x - I * x)) by (clear - new_age; nra).
  clear new_age. unfold least_surplus, surplus, cap in *.
  rewrite own_area, <- age in *. lra.
Qed.

(** * Step 5. Long phases pay for themselves *)

(** Twelve times the floor of a long phase, in terms of y = x - sigma. *)
Definition long_floor (y I sigma : Q) : Q :=
  4 * y * (sigma + y) + 3 * ((1 - I) * (1 - I) * (sigma * sigma - y * y)) - 5 * I * y * y.

Lemma floor_of_long_phase x I sigma :
  sigma <= x -> 12 * least_surplus x I sigma == long_floor (x - sigma) I sigma.
Proof. intros long. unfold least_surplus, long_floor. rewrite Q.max_l by lra. ring. Qed.

(** The three rows of the manual's table. The condition p <= A reads I y <= sigma. *)
Lemma step_5_high_index y I sigma :
  0 <= y -> I * y <= sigma -> 3 <= I -> 4 * (sigma + y) * (sigma + y) <= long_floor y I sigma.
Proof.
  intros long progress high.
  assert (small : 3 * y <= sigma) by nra.
  assert (last_term : I * y * y <= sigma * y) by nra.
  assert (d_squared : 4 <= (1 - I) * (1 - I)) by (clear - high; nra).
  assert (gap : 0 <= sigma * sigma - y * y) by (clear - long small; nra).
  assert (middle_term :
    4 * (sigma * sigma - y * y) <= (1 - I) * (1 - I) * (sigma * sigma - y * y))
    by (apply Qmult_le_compat_r; assumption).
  assert (0 <= 8 * sigma * sigma - 9 * sigma * y - 12 * y * y) by (clear - long small; nra).
  unfold long_floor. lra.
Qed.

Lemma step_5_small_y y I sigma :
  0 <= y <= sigma -> I * y <= sigma -> I <= 3 -> 0 <= long_floor y I sigma.
Proof.
  intros small progress low.
  assert (middle_term : 0 <= (1 - I) * (1 - I) * (sigma * sigma - y * y)).
  { apply Qmult_le_0_compat; [apply square_is_not_negative | clear - small; nra]. }
  assert (covered : 5 * I * y <= 4 * (sigma + y)) by (clear middle_term; nra).
  assert (5 * I * y * y <= 4 * (sigma + y) * y) by (apply Qmult_le_compat_r; lra).
  unfold long_floor. lra.
Qed.

Lemma step_5_large_y y I sigma :
  0 < I -> 0 <= sigma < y -> I * y <= sigma -> 0 <= long_floor y I sigma.
Proof.
  intros positive large progress.
  assert (low : I < 1) by nra.
  assert (last_term : I * y * y <= sigma * y) by (apply Qmult_le_compat_r; lra).
  assert (middle_term : (1 - I) * (1 - I) * (y * y - sigma * sigma) <= 1 * (y * y - sigma * sigma)).
  { apply Qmult_le_compat_r; [clear - positive low | clear - large]; nra. }
  assert (0 <= y * y - sigma * y + 3 * sigma * sigma) by (clear - large; nra).
  unfold long_floor. lra.
Qed.

(** A long phase has no deficit. With an index of 3 or more, it has x^2/3 to spare. *)
Lemma step_5_long_phase x I sigma :
  0 < I -> I * x <= (1 + I) * sigma -> sigma <= x ->
  0 <= least_surplus x I sigma /\ (3 <= I -> x * x * (1 # 3) <= least_surplus x I sigma).
Proof.
  intros positive progress long.
  assert (0 <= sigma) by nra.
  pose proof (floor_of_long_phase x I sigma long) as floor.
  assert (spare : 3 <= I -> x * x * (1 # 3) <= least_surplus x I sigma).
  { intros high. pose proof (step_5_high_index (x - sigma) I sigma). lra. }
  split; [| exact spare].
  destruct (Qlt_le_dec I 3) as [low | high].
  - destruct (Qlt_le_dec sigma (x - sigma)) as [large | small].
    + pose proof (step_5_large_y (x - sigma) I sigma). lra.
    + pose proof (step_5_small_y (x - sigma) I sigma). lra.
  - pose proof (square_is_not_negative x). lra.
Qed.

(** * What a phase hands on to the next *)

(** What steps 5, 7 and 8 claim of a phase, where [saved] is the surplus in hand at its end. *)
Record settled (x I sigma saved : Q) : Prop := {
  no_debt : 0 <= saved;
  spare_if_long : sigma <= x -> 3 <= I -> x * x * (1 # 3) <= saved;
  young_if_short : x < sigma -> 1 # 6 < I -> (1 + I) * sigma <= 2 * x
}.

(** The conclusion of step 6. A settled plain phase has just ended with the age A.
    It passed over an update of this size, which now has progress p. *)
Definition passed_over (A p size saved : Q) : Prop :=
  exists x0 I0 sigma0,
    0 < x0 /\ 0 < I0 /\ settled x0 I0 sigma0 saved /\
    A == (1 + I0) * sigma0 + x0 - I0 * x0 /\
    I0 * x0 + p <= I0 * size.

Section ShortPhase.

(** A short phase, and the phase before it, which passed over its update. *)
Variables x I sigma x0 I0 sigma0 saved : Q.
Hypothesis positive : 0 < x /\ 0 < I.
Hypothesis positive0 : 0 < x0 /\ 0 < I0.
Hypothesis short : x < sigma.
Hypothesis age : (1 + I) * sigma == (1 + I0) * sigma0 + x0 - I0 * x0.
Hypothesis passed : I0 * x0 + I * x <= I0 * x.
Hypothesis before : settled x0 I0 sigma0 saved.

(** * Step 6. A short phase follows a plain one *)

Lemma step_6_index_falls : I < I0.
Proof. clear - positive positive0 passed. nra. Qed.

Lemma step_6_length_grows : x0 <= x.
Proof. clear - positive positive0 passed. nra. Qed.

Lemma step_6_age_after_long : sigma0 <= x0 -> (1 + I) * sigma <= 2 * x0.
Proof. clear - positive0 age. nra. Qed.

(** * Step 7. The age at the start of a short phase *)

Lemma step_7_after_short : x0 < sigma0 -> 1 # 6 < I -> I < 1 # 3 /\ (1 + I) * sigma <= 2 * x.
Proof.
  intros short0 high.
  assert (young0 : (1 + I0) * sigma0 <= 2 * x0).
  { apply (young_if_short _ _ _ _ before short0). pose proof step_6_index_falls. lra. }
  assert (lower : (1 + I) * x < (1 + I) * sigma) by (clear - positive short; nra).
  assert (upper : (1 + I) * sigma <= (3 - I0) * x0) by lra.
  assert (0 < (1 + I) * x) by (apply Qmult_lt_0_compat; lra).
  assert (low0 : I0 < 3).
  { assert (product : 0 < (3 - I0) * x0) by lra. clear - product positive0. nra. }
  (* The manual's chain of inequalities, multiplied by I0 x. *)
  assert (middle : (1 + I) * sigma * I0 <= (3 - I0) * (I0 - I) * x).
  { assert ((1 + I) * sigma * I0 <= (3 - I0) * x0 * I0) by (apply Qmult_le_compat_r; lra).
    assert (I0 * x0 * (3 - I0) <= (I0 - I) * x * (3 - I0)) by (apply Qmult_le_compat_r; lra).
    lra. }
  split.
  - assert ((1 + I) * x * I0 < (1 + I) * sigma * I0) by (apply Qmult_lt_r; lra).
    assert ((1 + I) * I0 < (3 - I0) * (I0 - I)) by (apply (Qmult_lt_r _ _ x); lra).
    pose proof (square_is_not_negative (I0 - 1)). lra.
  - assert (at_most_2 : (3 - I0) * (I0 - I) <= 2 * I0).
    { pose proof (square_is_not_negative (I0 - (7 # 12))) as square.
      clear - square high low0. nra. }
    apply (Qmult_le_r _ _ x) in at_most_2; [| lra].
    apply (Qmult_le_r _ _ I0); lra.
Qed.

Lemma step_7_age : 1 # 6 < I -> (1 + I) * sigma <= 2 * x.
Proof.
  intros high. destruct (Qlt_le_dec x0 sigma0) as [short0 | long0].
  - apply step_7_after_short; assumption.
  - pose proof (step_6_age_after_long long0). pose proof step_6_length_grows. lra.
Qed.

Lemma step_7_long_before : 1 # 3 < I -> sigma0 <= x0.
Proof. intros high. pose proof step_7_after_short. lra. Qed.

(** * Step 8. Short phases are paid for *)

(** The floor of a short phase is x/12 times this. *)
Let rate := 3 * (1 - I) * (1 - I) * x - (4 - 6 * (1 - I) * (1 - I)) * (sigma - x).

Lemma floor_of_short_phase : 12 * least_surplus x I sigma == rate * x.
Proof. unfold least_surplus, rate. rewrite Q.max_r by (clear - short; lra). ring. Qed.

(** The four rows of the manual's table. *)
Lemma step_8_low_index : I <= 1 # 6 -> 0 <= rate.
Proof.
  intros low.
  assert (factor : 4 <= 6 * (1 - I) * (1 - I)) by (clear - low; nra).
  unfold rate. clear - factor positive short. nra.
Qed.

Lemma step_8_middle_index : 1 # 6 < I <= 1 # 3 -> 0 <= rate.
Proof.
  intros [high low].
  assert (factor : 4 <= 9 * (1 - I) * (1 - I)) by (clear - low; nra).
  assert (near : sigma - x <= x).
  { pose proof (step_7_age high) as young. clear - young positive short. nra. }
  assert (0 <= (9 * (1 - I) * (1 - I) - 4) * (sigma - x)) by (apply Qmult_le_0_compat; lra).
  assert (0 <= (1 - I) * (1 - I) * (2 * x - sigma)) by (apply Qmult_le_0_compat; lra).
  unfold rate. lra.
Qed.

Lemma step_8_after_low_index : 1 # 3 < I -> I0 <= 3 -> 0 <= rate.
Proof.
  intros high low0.
  pose proof (step_6_age_after_long (step_7_long_before high)) as young.
  assert (shorter : 3 * x0 <= (3 - I) * x).
  { pose proof step_6_length_grows as grows. clear - grows passed low0. nra. }
  pose proof (square_is_not_negative (1 - I)) as d_squared.
  assert (0 <= I * (I - (1 # 3)) * x) by (repeat apply Qmult_le_0_compat; lra).
  assert (0 <= (I - (1 # 3)) * (sigma - x)) by (apply Qmult_le_0_compat; lra).
  assert (0 <= (1 - I) * (1 - I) * (sigma - x)) by (apply Qmult_le_0_compat; lra).
  assert (4 * (sigma - x) <= 3 * (1 - I) * (1 - I) * x) by lra.
  unfold rate. lra.
Qed.

Lemma step_8_after_high_index : 1 # 3 < I -> 3 <= I0 -> 0 <= saved + least_surplus x I sigma.
Proof.
  intros high high0.
  pose proof (step_7_long_before high) as long0.
  pose proof (spare_if_long _ _ _ _ before long0 high0) as spare.
  assert (small : sigma <= 2 * x0).
  { pose proof (step_6_age_after_long long0) as young. clear - young positive short. nra. }
  assert (sigma * sigma <= 4 * x0 * x0) by (clear - small positive short; nra).
  assert (0 <= (1 - I) * (1 - I) * (x * (2 * sigma - x))).
  { apply Qmult_le_0_compat; [apply square_is_not_negative | apply Qmult_le_0_compat; lra]. }
  pose proof (square_is_not_negative (sigma - 2 * x)).
  pose proof floor_of_short_phase as floor. unfold rate in floor. lra.
Qed.

(** The surplus in hand covers any deficit of the short phase. *)
Lemma step_8_short_phase : 0 <= saved + least_surplus x I sigma.
Proof.
  assert (pays_for_itself : 0 <= rate -> 0 <= saved + least_surplus x I sigma).
  { intros gain. assert (0 <= rate * x) by (apply Qmult_le_0_compat; lra).
    pose proof floor_of_short_phase. pose proof (no_debt _ _ _ _ before). lra. }
  destruct (Qlt_le_dec (1 # 6) I); [| auto using step_8_low_index].
  destruct (Qlt_le_dec (1 # 3) I); [| auto using step_8_middle_index].
  destruct (Qlt_le_dec I0 3).
  - auto using step_8_after_low_index, Qlt_le_weak.
  - auto using step_8_after_high_index.
Qed.

End ShortPhase.

(** Steps 5 to 8 together. A phase is settled if it is long, or if its update was passed over. *)
Lemma phase_is_settled x I sigma A p size saved :
  0 < x -> 0 < I -> (1 + I) * sigma == A -> I * x <= A -> 0 <= saved ->
  (x < sigma -> passed_over A p size saved /\ p == I * x /\ size == x) ->
  settled x I sigma (saved + least_surplus x I sigma).
Proof.
  intros length index age progress in_hand if_short.
  destruct (Qlt_le_dec x sigma) as [short | long].
  - destruct (if_short short) as (earlier & same_progress & same_size).
    destruct earlier as (x0 & I0 & sigma0 & length0 & index0 & before & age0 & passed).
    rewrite same_progress, same_size in passed. rewrite <- age in age0.
    split.
    + apply (step_8_short_phase x I sigma x0 I0 sigma0); auto.
    + lra.
    + intros _. apply (step_7_age x I sigma x0 I0 sigma0 saved); auto.
  - rewrite <- age in progress.
    pose proof (step_5_long_phase x I sigma index progress long).
    split; lra.
Qed.

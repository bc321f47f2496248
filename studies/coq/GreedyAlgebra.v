(** The algebra of steps 10 and 11 of docs/proofs/greedy.md, in rational numbers.

    The logarithm ln(z/r) gives way to its lower bound 2 (z - r)/(z + r). *)

From Aoi Require Import Basics Rival.

(** From clock r to clock z, a quantity falls from Kr to Kz by at least that bound. *)
Definition falls (r z Kr Kz : Q) : Prop := 2 * (z - r) <= (Kr - Kz) * (z + r).

(** Step 10. J falls so while an update of progress q is served. *)
Lemma step_10_service q r z Jr Jz : 0 < q <= r -> r <= z -> q * (Jr - Jz) == z - r ->
  falls r z Jr Jz.
Proof. unfold falls. intros. assert (0 <= Jr - Jz) by nra. nra. Qed.

(** Two falls in a row make one. *)
Lemma step_10_join r m z Kr Km Kz : 0 < r <= m -> m <= z ->
  falls r m Kr Km -> falls m z Km Kz -> falls r z Kr Kz.
Proof.
  unfold falls. intros early late first second.
  apply (Qmult_le_l _ _ ((m + r) * (z + m))); [clear first second; nra |].
  apply (Qmult_le_r _ _ ((z + m) * (z + r))) in first; [| clear - early late; nra].
  apply (Qmult_le_r _ _ ((m + r) * (z + r))) in second; [| clear - early late; nra].
  assert (0 <= (m - r) * (z - m) * (z - r)) by (repeat apply Qmult_le_0_compat; lra).
  lra.
Qed.

(** The most that a rival at progress r can still save, where K is K(r). *)
Definition to_save (H p r K : Q) : Q :=
  H * (p - r) - (3 # 4) * (p * p - r * r) - p * (H - p) * (1 # 2) + r * r * K * (1 # 2).

(** Step 11, after. One delivery, from progress r to z, saves no more than [to_save] drops. *)
Lemma step_11_one_delivery H p r z Kr Kz : 0 < r <= z -> 0 <= Kz -> falls r z Kr Kz ->
  (z - r) * (H - z - z * Kz) + to_save H p z Kz <= to_save H p r Kr.
Proof.
  unfold falls, to_save. intros order sign fall.
  apply (Qmult_le_l _ _ (z + r)); [lra |].
  apply (Qmult_le_r _ _ (r * r)) in fall; [| clear - order; nra].
  assert (0 <= (z - r) * (z - r) * (z - r)) by (repeat apply Qmult_le_0_compat; lra).
  assert (0 <= (z - r) * (z - r) * (z + r) * Kz) by (repeat apply Qmult_le_0_compat; lra).
  lra.
Qed.

(** Step 11, before. *)
Lemma step_11_before I sigma x A : 0 < I -> 0 <= x -> A == I * x -> (1 + I) * sigma == A ->
  x * x * (1 # 2) - A * A * (1 # 4) <= A * x + x * x * (1 # 2) - 2 * cap I sigma x.
Proof.
  intros positive length index age.
  assert (exists y, x == (1 + I) * y) as [y scaled] by (exists (x / (1 + I)); field; lra).
  assert (0 <= y) by (clear - positive length scaled; nra).
  assert (share : sigma == I * y).
  { apply (Qmult_inj_l _ _ (1 + I)); [lra |]. rewrite age, index, scaled. ring. }
  unfold cap. rewrite Q.max_l by lra. rewrite index, share, scaled.
  assert (square : 0 <= (I - 1) * (I - 1)) by (generalize (I - 1); clear; intros; nra).
  assert (0 <= I * (I * ((I - 1) * (I - 1)) + 2) * y * y).
  { assert (0 <= I * ((I - 1) * (I - 1))) by (apply Qmult_le_0_compat; lra).
    repeat apply Qmult_le_0_compat; lra. }
  lra.
Qed.

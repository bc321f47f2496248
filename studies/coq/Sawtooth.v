(** A sawtooth is an age that drops to the same value once in each unit of time.

    If it drops to a, it averages a + 1/2 in the long run. In both matching families the policy
    and its rival each make a sawtooth, so the ratio is a quotient of two such averages. *)

From Aoi Require Import Basics.

(** * Whole numbers as times *)

Definition whole (k : nat) : Q := inject_Z (Z.of_nat k).

Lemma whole_0 : whole 0 == 0.
Proof. reflexivity. Qed.

Lemma whole_S k : whole (S k) == whole k + 1.
Proof.
  unfold whole.
  now rewrite Nat2Z.inj_succ, <- Z.add_1_r, inject_Z_plus.
Qed.

Lemma whole_le j k : (j <= k)%nat -> whole j <= whole k.
Proof. unfold whole. rewrite <- Zle_Qle. lia. Qed.

Lemma whole_nonneg k : 0 <= whole k.
Proof. apply (whole_le 0). lia. Qed.

(** Two whole numbers are equal, or at least 1 apart. *)
Lemma whole_order j k :
  (j <= k)%nat /\ whole j <= whole k \/ (k < j)%nat /\ whole k + 1 <= whole j.
Proof.
  destruct (le_lt_dec j k) as [order | order]; [left | right; rewrite <- whole_S].
  all: auto using whole_le.
Qed.

Lemma whole_above T : exists k, T <= whole k.
Proof.
  destruct (Qarchimedean T) as [p above].
  exists (Pos.to_nat p).
  unfold whole.
  rewrite positive_nat_Z.
  now apply Qlt_le_weak.
Qed.

(** * The area of a sawtooth *)

(** Delivery k comes at time first + k, and is [age] old. D begins with [teeth] such deliveries,
    numbered from k on. What follows them is left open. *)
Fixpoint sawtooth (X : instance) (first age : Q) (k teeth : nat) (D : list (nat * Q)) : Prop :=
  match teeth, D with
  | O, _ => True
  | S _, [] => False
  | S teeth, (i, t) :: rest =>
      t == first + whole k /\ g X i == t - age /\ sawtooth X first age (S k) teeth rest
  end.

(** A part of one tooth has no more than the average area, and is within 1 of it. *)
Lemma part_of_a_tooth age lam now T :
  lam == now - age -> now <= T <= now + 1 ->
  0 <= (age + (1 # 2)) * (T - now) - trapezoid lam now T <= 1.
Proof.
  intros reached within.
  unfold trapezoid.
  rewrite reached.
  split; nra.
Qed.

(** The same holds from any delivery on, since each whole tooth has just the average area. *)
Lemma area_after_a_delivery X first age T teeth : forall k now lam D,
  sawtooth X first age (S k) (S teeth) D ->
  now == first + whole k -> lam == now - age -> now <= T <= now + 1 + whole teeth ->
  0 <= (age + (1 # 2)) * (T - now) - area_from X now lam D T <= 1.
Proof.
  induction teeth as [| teeth IH]; intros k now lam [| [i t] rest] saw start reached within.
  all: try contradiction.
  all: destruct saw as (time & old & saw); rewrite whole_S in time; cbn [area_from].
  all: destruct (at_most_spec T t) as [last | more]; [apply part_of_a_tooth; lra |].
  - rewrite whole_0 in within. lra.
  - assert (tooth : trapezoid lam now t == (age + (1 # 2)) * (t - now)).
    { unfold trapezoid. rewrite reached, time, start. ring. }
    assert (others :
      0 <= (age + (1 # 2)) * (T - t) - area_from X t (Qmax lam (g X i)) rest T <= 1).
    { apply (IH (S k) _ _ _ saw).
      - now rewrite whole_S.
      - rewrite Q.max_r; lra.
      - rewrite whole_S in within. lra. }
    lra.
Qed.

(** The area up to the first delivery, and the average age from there on. *)
Definition trend (first age T : Q) : Q := trapezoid 0 0 first + (age + (1 # 2)) * (T - first).

(** The whole area is within 1 of that straight line. *)
Lemma sawtooth_area X first age teeth D T :
  sawtooth X first age 0 (S teeth) D -> age <= first -> first < T <= first + whole teeth ->
  0 <= trend first age T - area_from X 0 0 D T <= 1.
Proof.
  intros saw generated within.
  destruct teeth as [| teeth]; [rewrite whole_0 in within; lra |].
  destruct D as [| [i t] rest]; [contradiction |].
  destruct saw as (time & old & saw).
  pose proof whole_0 as zero.
  cbn [area_from].
  destruct (at_most_spec T t) as [last | more]; [lra |].
  assert (others : 0 <= (age + (1 # 2)) * (T - t) - area_from X t (Qmax 0 (g X i)) rest T <= 1).
  { apply (area_after_a_delivery _ _ _ _ _ _ _ _ _ saw time).
    - rewrite Q.max_r; lra.
    - rewrite whole_S in within. lra. }
  assert (same : trend first age T == trend t age T).
  { unfold trend, trapezoid. rewrite time, zero. ring. }
  rewrite same.
  unfold trend.
  lra.
Qed.

(** * Comparing two sawteeth *)

(** If c times one average is below the other, the same comes to hold of the areas A and B. *)
Lemma steeper_trend_wins c first age first' age' :
  c * (age' + (1 # 2)) < age + (1 # 2) ->
  exists T0, forall T A B, T0 <= T ->
    0 <= trend first age T - A <= 1 -> 0 <= trend first' age' T - B <= 1 -> c * B < A.
Proof.
  intros steeper.
  pose (gain := age + (1 # 2) - c * (age' + (1 # 2))).
  pose (handicap := c * trend first' age' 0 - trend first age 0 + Qmax 0 (- c) + 2).
  exists (handicap / gain).
  intros T A B late near_A near_B.
  assert (caught_up : handicap <= gain * T).
  { rewrite <- (Qmult_div_r handicap gain) by (unfold gain; lra).
    apply Qmult_le_l; [unfold gain; lra | exact late]. }
  assert (scaled : c * B <= c * trend first' age' T + Qmax 0 (- c)).
  { clear - near_B. destruct (Q.max_spec 0 (- c)) as [[sign ->] | [sign ->]]; nra. }
  unfold handicap, gain, trend in *.
  lra.
Qed.

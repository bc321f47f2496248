(** Small facts about the definitions of [Statement.v], which all the proofs share. *)

From Coq Require Export Lia Lqa.
From Aoi Require Export Statement.

(** * Tests. [destruct (at_most_spec x y)] splits a proof into the two outcomes of a test. *)

Lemma at_most_spec x y : BoolSpec (x <= y) (y < x) (at_most x y).
Proof.
  unfold at_most. destruct (Qle_bool x y) eqn:outcome; constructor.
  - now apply Qle_bool_iff.
  - apply Qnot_le_lt. rewrite <- Qle_bool_iff. congruence.
Qed.

Lemma below_spec x y : BoolSpec (x < y) (y <= x) (below x y).
Proof.
  change (below x y) with (negb (at_most y x)).
  destruct (at_most_spec y x); now constructor.
Qed.

Lemma at_most_true x y : x <= y -> at_most x y = true.
Proof. destruct (at_most_spec x y); [reflexivity | lra]. Qed.

Lemma at_most_false x y : y < x -> at_most x y = false.
Proof. destruct (at_most_spec x y); [lra | reflexivity]. Qed.

Lemma below_true x y : x < y -> below x y = true.
Proof. destruct (below_spec x y); [reflexivity | lra]. Qed.

Lemma below_false x y : y <= x -> below x y = false.
Proof. destruct (below_spec x y); [lra | reflexivity]. Qed.

(** * Maxima and minima, in a form that [lra] can use *)

Lemma max_cases x y : (x <= y /\ Qmax x y == y) \/ (y <= x /\ Qmax x y == x).
Proof. destruct (Q.max_spec x y); lra. Qed.

Lemma min_cases x y : (x <= y /\ Qmin x y == x) \/ (y <= x /\ Qmin x y == y).
Proof. destruct (Q.min_spec x y); lra. Qed.

(** * Valid instances *)

Lemma size_positive X i : valid X -> (i < count X)%nat -> 0 < s X i.
Proof. intros is_valid exists_i. apply (is_valid i i). lia. Qed.

Lemma time_not_negative X i : valid X -> (i < count X)%nat -> 0 <= g X i.
Proof. intros is_valid exists_i. apply (is_valid i i). lia. Qed.

Lemma times_in_order X i j : valid X -> (i <= j < count X)%nat -> g X i <= g X j.
Proof. intros is_valid in_order. now apply (is_valid i j). Qed.

(** * Trapezoids *)

(** This lets [rewrite] use an equality [==] inside a trapezoid. *)
#[global] Instance trapezoid_proper : Proper (Qeq ==> Qeq ==> Qeq ==> Qeq) trapezoid.
Proof.
  intros lam lam' same_lam b b' same_b e e' same_e.
  unfold trapezoid. now rewrite same_lam, same_b, same_e.
Qed.

Lemma trapezoid_split lam b t e : trapezoid lam b e == trapezoid lam b t + trapezoid lam t e.
Proof. unfold trapezoid. ring. Qed.

Lemma trapezoid_not_negative lam b e : lam <= b <= e -> 0 <= trapezoid lam b e.
Proof. unfold trapezoid. nra. Qed.

Lemma square_is_not_negative x : 0 <= x * x.
Proof. nra. Qed.

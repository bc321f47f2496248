(** Step 10 of docs/proofs/greedy.md: what greedy's rule forces in a phase. *)

From Aoi Require Import Basics Phases Rival GreedyAlgebra GreedySwitch.

Lemma quotient_times x q z y : 0 < q -> x * z <= y * q -> x / q * z <= y.
Proof.
  intros positive crossed. setoid_replace (x / q * z) with (x * z / q) by (field; lra).
  now apply Qle_shift_div_r.
Qed.

Section Phase.
Variables (X : instance) (lam b : Q).
Notation A := (b - lam).

(** Every update of progress up to r has a size of at least K times its progress. *)
Definition large (r K : Q) : Prop :=
  forall k, (k < count X)%nat -> 0 < g X k - lam <= r -> K * (g X k - lam) <= s X k.

(** Before clock c the reciprocal of the best index was J, and it has fallen to K or further. *)
Definition history (c K : Q) : Prop := exists J, forall r, A <= r < c ->
  large r (J r) /\ falls r c (J r) K /\ forall z, r <= z < c -> falls r z (J r) (J z).

Hypothesis reached : 0 <= lam < b.

(** From clock c to c', an update of progress q is served, which would be complete at clock H.
    Then a switch may lower the reciprocal to K. *)
Lemma history_goes_on c c' q H K : 0 < q <= c -> A <= c <= c' -> K <= (H - c') / q ->
  history c ((H - c) / q) -> (forall r, c <= r < c' -> large r ((H - r) / q)) -> history c' K.
Proof.
  intros progress order lower [J past] served.
  assert (service : forall r z, c <= r <= z -> falls r z ((H - r) / q) ((H - z) / q)).
  { intros r z range. apply (step_10_service q); try lra. field. lra. }
  assert (lowered : forall r Kr, 0 < r -> falls r c' Kr ((H - c') / q) -> falls r c' Kr K).
  { intros r Kr positive. apply (Qmult_le_r _ _ (c' + r)) in lower; unfold falls; lra. }
  exists (fun r => if below r c then J r else (H - r) / q). intros r range.
  destruct (below_spec r c).
  - destruct (past r) as (was_large & to_c & between); [lra |].
    assert (onward : forall z, c <= z -> falls r z (J r) ((H - z) / q)).
    { intros z later. apply (step_10_join r c z _ ((H - c) / q)); try (assumption || lra).
      apply service. lra. }
    repeat split; [assumption | apply lowered; [| apply onward]; lra |].
    intros z later. destruct (below_spec z c); [apply between | apply onward]; lra.
  - repeat split; [apply served; lra | apply lowered; [| apply service]; lra |].
    intros z later. rewrite below_false by lra. apply service. lra.
Qed.

(** Step 11 applies to a history that ends at clock p, if nothing newer can finish before e. *)
Lemma history_pays rival e p K : valid X -> feasible X rival ->
  A <= p <= e - lam -> p * K == e - lam - p -> history p K ->
  (forall k, (k < count X)%nat -> lam < g X k -> g X k + s X k < e ->
     g X k - lam <= p /\ K * (g X k - lam) <= s X k) ->
  trapezoid lam b e + (e - lam - p) * (e - lam - p) * (1 # 2) - A * A * (1 # 4)
  <= 2 * (area X rival e - area X rival b).
Proof.
  intros is_valid is_feasible order at_last [J past] finishing.
  apply (step_11 X rival lam b e p (fun r => if below r p then J r else K)); try assumption.
  - now rewrite below_false by lra.
  - intros r z range within.
    destruct (below_spec r p), (below_spec z p); try lra.
    + apply past; lra.
    + destruct (past r) as (_ & fall & _); [lra |].
      assert (same : z == p) by lra. unfold falls in *. now rewrite same.
    + unfold falls. lra.
  - intros k exists_k waits finished.
    destruct (finishing k exists_k waits finished) as [within size]. split; [assumption |].
    intros r range arrived. destruct (below_spec r p); [| assumption].
    apply past; assumption || lra.
Qed.

(** Update j has been served since clock c, and would be delivered at e. None of the first n
    updates has had a better index since. *)
Record serving (n j : nat) (c e : Q) : Prop := {
  serving_progress : 0 < g X j - lam <= c;
  serving_since : A <= c /\ e == lam + c + s X j;
  serving_history : history c ((e - lam - c) / (g X j - lam));
  serving_best : forall k r, (k < n)%nat -> c <= r -> 0 < g X k - lam <= r ->
    (e - lam - r) * (g X k - lam) <= s X k * (g X j - lam);
  serving_kind : (c == A /\ has_largest_index X b lam j) \/ c == g X j - lam
}.

(** The history reaches any time t before which nothing more arrives. *)
Lemma history_until n j c e t K : serving n j c e -> c <= t - lam ->
  (forall k, (n <= k < count X)%nat -> t <= g X k) ->
  K <= (e - lam - (t - lam)) / (g X j - lam) -> history (t - lam) K.
Proof.
  intros [progress since past best _] later to_come lower.
  apply (history_goes_on c _ (g X j - lam) (e - lam)); try (assumption || lra).
  intros r range k exists_k arrived. apply quotient_times; [lra |].
  apply best; try lra. apply Nat.nle_gt. intros new. specialize (to_come k ltac:(lia)). lra.
Qed.

(** Fact (b), for an update that is generated after the last switch. *)
Lemma newer_is_late j c e k : serving (count X) j c e -> valid X -> (k < count X)%nat ->
  c < g X k - lam -> e <= g X k + s X k.
Proof using reached.
  intros [progress _ _ best _] is_valid exists_k newer.
  pose proof (size_positive X k is_valid exists_k) as size.
  specialize (best k (g X k - lam) exists_k ltac:(lra) ltac:(lra)).
  assert (s X k * (g X j - lam) <= s X k * (g X k - lam)) by (apply Qmult_le_l; lra).
  enough (e - g X k <= s X k) by lra. apply (Qmult_le_r _ _ (g X k - lam)); lra.
Qed.

(** Update n arrives at time t, and the link keeps the better index. *)
Lemma arrival n j c e : serving n j c e -> valid X -> (n < count X)%nat ->
  c <= g X n - lam -> g X n < e ->
  if at_most ((g X j - lam) * s X n) ((g X n - lam) * (e - g X n))
  then serving (S n) n (g X n - lam) (g X n + s X n) else serving (S n) j c e.
Proof.
  intros was is_valid exists_n later in_time. pose proof was as [progress since past best kind].
  pose proof (size_positive X n is_valid exists_n) as size.
  assert (older_or_n : forall k, (k < S n)%nat -> (k < n)%nat \/ k = n) by lia.
  destruct (at_most_spec ((g X j - lam) * s X n) ((g X n - lam) * (e - g X n))) as [better | worse];
    constructor; try (assumption || lra).
  - apply (history_until n j c e); try assumption.
    + intros k range. now apply times_in_order.
    + apply Qle_shift_div_l; [lra |]. apply quotient_times; lra.
  - intros k r [older | ->]%older_or_n range arrived.
    + pose proof (times_in_order X k n is_valid ltac:(lia)).
      specialize (best k (g X n - lam) older later ltac:(lra)).
      apply (Qmult_le_r _ _ (g X n - lam)) in best; [| lra].
      apply (Qmult_le_r _ _ (g X k - lam)) in better; [| lra].
      assert (s X n * (g X k - lam) <= s X k * (g X n - lam)).
      { apply (Qmult_le_r _ _ (g X j - lam)); lra. }
      assert (0 <= (r - (g X n - lam)) * (g X k - lam)) by (apply Qmult_le_0_compat; lra). lra.
    + assert (0 <= (r - (g X n - lam)) * (g X n - lam)) by (apply Qmult_le_0_compat; lra). lra.
  - intros k r [older | ->]%older_or_n range arrived; [now apply best |].
    assert (0 <= (r - (g X n - lam)) * (g X n - lam)) by (apply Qmult_le_0_compat; lra). lra.
Qed.

(** Updates that come at e or later change nothing. *)
Lemma serving_to_the_end n j c e : serving n j c e -> valid X ->
  (forall k, (n <= k < count X)%nat -> e <= g X k) -> serving (count X) j c e.
Proof using reached.
  intros [progress since past best kind] is_valid to_come. constructor; try assumption.
  intros k r exists_k range arrived. destruct (Nat.lt_ge_cases k n); [now apply best |].
  specialize (to_come k ltac:(lia)). pose proof (size_positive X k is_valid exists_k).
  assert (0 <= (r - (e - lam)) * (g X k - lam)) by (apply Qmult_le_0_compat; lra).
  assert (0 <= s X k * (g X j - lam)) by (apply Qmult_le_0_compat; lra). lra.
Qed.

Lemma serving_same_end n j c e e' : serving n j c e -> e' == e -> serving n j c e'.
Proof using reached.
  intros [progress since [J past] best kind] same. constructor; try (assumption || lra).
  - exists J. intros r range. destruct (past r range) as (? & fall & ?).
    repeat split; try assumption. unfold falls in *. now rewrite same.
  - intros k r. rewrite same. apply best.
Qed.

(** A history may be cut short. *)
Lemma history_cut c c' : A <= c' <= c -> history c 0 -> history c' 0.
Proof.
  intros order [J past]. exists J. intros r range.
  destruct (past r) as (was_large & to_c & between); [lra |].
  repeat split; [assumption | | intros; apply between; lra].
  unfold falls in *. assert (0 <= J r) by nra.
  clear past between. destruct (Qlt_le_dec (J r) 2); nra.
Qed.

End Phase.

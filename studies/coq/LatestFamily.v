(** The manual's matching family for SRPT^L, with equal lengths: no constant below 3 holds.

    Just before each whole time t >= 2 come a short update (t - 2h, 3h) and a long one (t - h, 1).
    A first long one, (1 - h, 1 + h), keeps the link busy until time 2.
    The short one is too long to preempt, and by time t it is not the latest. So the policy sends
    the long ones, and its age averages 3/2 + h. The rival sends the short ones, for 1/2 + 3h. *)

From Aoi Require Import Phases Basics Sawtooth Family EventLoop.

(** Long and short updates take turns. These are the numbers of the k-th of each kind. *)
Definition long (k : nat) : nat := 2 * k.
Definition short (k : nat) : nat := S (2 * k).

Lemma long_or_short i : exists k, i = long k \/ i = short k.
Proof.
  unfold long, short.
  destruct (Nat.Even_or_Odd i) as [[k ?] | [k ?]]; exists k; lia.
Qed.

(** The sequence that takes turns between two others. *)
Definition in_turn (longs shorts : nat -> Q) (i : nat) : Q :=
  if Nat.even i then longs (Nat.div2 i) else shorts (Nat.div2 i).

Lemma in_turn_long longs shorts k : in_turn longs shorts (long k) = longs k.
Proof. unfold in_turn, long. now rewrite Nat.even_mul, Nat.div2_double. Qed.

Lemma in_turn_short longs shorts k : in_turn longs shorts (short k) = shorts k.
Proof.
  unfold in_turn, short.
  now rewrite Nat.even_succ, Nat.odd_mul, Nat.div2_succ_double.
Qed.

Section LatestFamily.

Variable h : Q.
Hypothesis small : 0 < h <= 1 # 4.

Let times := in_turn (fun k => whole k + 1 - h) (fun k => whole k + 2 - 2 * h).
Let sizes := in_turn (fun k => match k with O => 1 + h | S _ => 1 end) (fun _ => 3 * h).

(** Write out the time and the size of each long or short update in the goal. *)
Ltac look_up := unfold times, sizes; rewrite ?in_turn_long, ?in_turn_short.

Lemma latest_in_order i : 0 < sizes i /\ 0 < times i < times (S i).
Proof.
  destruct (long_or_short i) as [k [-> | ->]]; pose proof (whole_nonneg k).
  - change (S (long k)) with (short k).
    look_up.
    destruct k; lra.
  - replace (S (short k)) with (long (S k)) by (unfold long, short; lia).
    look_up.
    rewrite whole_S. lra.
Qed.

(** Once long update k has come, nothing else does until short update k. *)
Lemma latest_arrived k i : times i < whole k + 2 - 2 * h -> (i <= long k)%nat.
Proof.
  destruct (long_or_short i) as [j [-> | ->]]; look_up; unfold long, short; intros arrived.
  - destruct (whole_order j k) as [[? _] | [_ ?]]; [lia | lra].
  - destruct (whole_order k j) as [[_ ?] | [? _]]; [lra | lia].
Qed.

(** No update that comes after long update k can finish by time k + 2, when that one does. *)
Lemma latest_not_preempted k i : times (long k) < times i -> whole k + 2 < times i + sizes i.
Proof.
  destruct (long_or_short i) as [j [-> | ->]]; look_up; intros later.
  - destruct (whole_order j k) as [[_ ?] | [_ ?]]; [lra |].
    destruct j; lra.
  - destruct (whole_order k j) as [[_ ?] | [_ ?]]; lra.
Qed.

Lemma latest_first_forced n b : b == times 0%nat -> forced (cut times sizes n) is_latest b 0 0.
Proof.
  intros free.
  pose proof whole_0 as zero.
  assert (time : times 0%nat == whole 0 + 1 - h) by reflexivity.
  assert (size : sizes 0%nat == 1 + h) by reflexivity.
  split; cbn [cut g s].
  - lra.
  - intros _ i _ arrived _.
    apply Nat.le_0_r, (latest_arrived 0). lra.
  - intros i later.
    rewrite free in later.
    apply (latest_not_preempted 0) in later. lra.
Qed.

(** When a long update is delivered, the next long one is the latest. *)
Lemma latest_next_forced n k b :
  (long (S k) < n)%nat -> b == times 0%nat + sizes 0%nat + whole k ->
  forced (cut times sizes n) is_latest b (S (long k)) (long (S k)).
Proof.
  intros exists_next free.
  change (b == whole 0 + 1 - h + (1 + h) + whole k) in free.
  rewrite whole_0 in free.
  pose proof (whole_S k) as step.
  assert (time : times (long (S k)) == b - h) by (look_up; lra).
  assert (size : sizes (long (S k)) == 1) by (look_up; lra).
  split; cbn [cut g s].
  - lra.
  - intros lam i _ arrived latest.
    apply Nat.le_antisymm.
    + apply latest_arrived. lra.
    + apply latest; [exact exists_next | cbn [cut g]; lra].
  - intros i later.
    assert (whole (S k) + 2 < times i + sizes i) by (apply latest_not_preempted; lra).
    lra.
Qed.

Lemma latest_family_beats c :
  c * ((1 # 2) + 3 * h) < (3 # 2) + h -> beaten_in_the_long_run srpt_latest c.
Proof.
  intros steeper.
  apply (family_beats _ _ times sizes srpt_latest_makes_chains latest_in_order)
    with (sent := long) (picked := short) (size := 3 * h).
  - intros k. look_up. rewrite whole_0. lra.
  - reflexivity.
  - intros k. now look_up.
  - exact latest_first_forced.
  - exact latest_next_forced.
  - intros k. look_up. rewrite whole_0. lra.
  - intros k. now look_up.
  - lra.
  - change (sizes 0%nat) with (1 + h). lra.
Qed.

End LatestFamily.

(** The quotient of the two averages tends to 3 as h tends to 0. *)
Theorem srpt_latest_beaten : forall c, c < 3 -> beaten_in_the_long_run srpt_latest c.
Proof.
  intros c smaller.
  assert (exists h, 0 < h <= 1 # 4 /\ 20 * h <= 3 - c) as (h & small & within).
  { exists (Qmin (1 # 4) ((3 - c) * (1 # 20))).
    destruct (Q.min_spec (1 # 4) ((3 - c) * (1 # 20))); lra. }
  apply (latest_family_beats h small).
  nra.
Qed.

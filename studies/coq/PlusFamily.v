(** Step 9 of the manual's proof for SRPT+: no constant below 5/3 holds.

    Update i is generated at time i + 1. The first has size 2 - eps, and the others size 1.
    Each comes when 1 - eps is left in service, so it waits, and the age averages 5/2 - eps.
    The rival skips the first update, and averages 3/2.

    This is the manual's family, one unit of time later. The first update comes eps sooner and is
    eps longer than there, so that all updates are equally old on delivery. *)

From Aoi Require Import Phases Basics Sawtooth Family EventLoop.

Section PlusFamily.

Variable eps : Q.
Hypothesis small : 0 < eps < 1.

Let times (i : nat) : Q := whole i + 1.
Let sizes (i : nat) : Q := match i with O => 2 - eps | S _ => 1 end.

Lemma plus_in_order i : 0 < sizes i /\ 0 < times i < times (S i).
Proof.
  unfold times.
  rewrite whole_S.
  pose proof (whole_nonneg i).
  destruct i; cbn [sizes]; lra.
Qed.

(** The first update is alone when it comes, and every other would finish after it. *)
Lemma plus_first_forced n b : b == times 0 -> forced (cut times sizes n) has_largest_index b 0 0.
Proof.
  intros free.
  split; cbn [cut g s]; unfold times in *.
  - lra.
  - intros _ k _ arrived _.
    destruct (whole_order k 0) as [[? _] | [_ ?]]; [lia | lra].
  - intros [| k] later; [lra |].
    rewrite whole_0 in free.
    rewrite whole_S.
    pose proof (whole_nonneg k).
    cbn [sizes]. lra.
Qed.

(** When update k is delivered, only update k + 1 waits, and no later one is shorter. *)
Lemma plus_next_forced n k b : b == times 0 + sizes 0 + whole k ->
  forced (cut times sizes n) has_largest_index b (S k) (S k).
Proof.
  intros free.
  pose proof whole_0 as zero.
  pose proof (whole_S k) as step.
  split; cbn [cut g s sizes] in *; unfold times in *.
  - lra.
  - intros _ j new arrived _.
    destruct (whole_order j (S k)) as [[? _] | [_ ?]]; [lia | lra].
  - intros [| j] later; cbn [sizes]; lra.
Qed.

Lemma plus_family_beats c : c * (3 # 2) < (5 # 2) - eps -> beaten_in_the_long_run srpt_plus c.
Proof.
  intros steeper.
  apply (family_beats _ _ times sizes srpt_plus_makes_chains plus_in_order)
    with (sent := fun k => k) (picked := S) (size := 1); try reflexivity.
  - intros k. unfold times. rewrite whole_0. lra.
  - exact plus_first_forced.
  - intros n k b _. apply plus_next_forced.
  - intros k. unfold times. rewrite !whole_S, whole_0. lra.
  - lra.
  - cbn [sizes]. lra.
Qed.

End PlusFamily.

(** The quotient of the two averages tends to 5/3 as eps tends to 0. *)
Theorem srpt_plus_beaten : forall c, c < 5 # 3 -> beaten_in_the_long_run srpt_plus c.
Proof.
  intros c smaller.
  apply (plus_family_beats (Qmin (1 # 2) ((5 # 3) - c))).
  all: destruct (Q.min_spec (1 # 2) ((5 # 3) - c)); lra.
Qed.

(** What the two matching families share: an endless input that repeats in each unit of time.

    The policy is forced to send one row of updates back to back, so each of them waits.
    The rival sends another row, each update as soon as it is generated. Both make a sawtooth. *)

From Aoi Require Import Phases Basics Sawtooth.

(** * Forced phases *)

(** At time b the policy can start only update i, and nothing that comes later preempts it. *)
Record forced (X : instance) (keeps : promise) (b : Q) (next i : nat) : Prop := {
  forced_arrived : g X i <= b;
  forced_choice : forall lam k, (next <= k)%nat -> g X k <= b -> keeps X b lam k -> k = i;
  forced_plain : forall k, b < g X k -> b + s X i < g X k + s X k
}.

(** Then the chain goes on with a plain phase of i. *)
Lemma forced_phase X keeps b lam next i D :
  chain X keeps b lam next D -> forced X keeps b next i -> (i < count X)%nat -> lam < g X i ->
  exists e e' lam' rest,
    D = (i, e) :: rest /\ e == b + s X i /\ e' == e /\ lam' == g X i /\
    chain X keeps e' lam' (S i) rest.
Proof.
  intros links [arrived choice plain] exists_i fresh.
  destruct links as [b lam next stale | b lam next n D _ later none _ |
                     b lam next k j e e' lam' D the_phase new _ kept same_end reached links].
  - specialize (stale i exists_i). lra.
  - destruct (none i exists_i); lra.
  - destruct the_phase as [_ started length _ ending].
    assert (k = i) as -> by (apply (choice lam); assumption).
    destruct ending as [[-> ending] | [later ending]].
    + exists e, e', lam', D. auto.
    + specialize (plain j later). lra.
Qed.

(** The link idles until the first update comes. *)
Lemma first_wait X keeps D :
  valid X -> (0 < count X)%nat -> 0 < g X 0 -> chain X keeps 0 0 0 D ->
  exists b, b == g X 0 /\ chain X keeps b 0 0 D.
Proof.
  intros ok some positive links.
  inversion links as [? ? ? stale | ? ? ? n ? exists_n _ none rest |
                      ? ? ? i j ? ? ? ? [updates started _ _ _]]; subst.
  - specialize (stale 0%nat some). lra.
  - exists (g X n).
    split; [| exact rest].
    assert (g X 0 <= g X n) by (apply ok; lia).
    destruct (none 0%nat some); lra.
  - assert (g X 0 <= g X i) by (apply ok; lia).
    lra.
Qed.

(** * Endless inputs *)

(** The first n updates of an endless input. *)
Definition cut (times sizes : nat -> Q) (n : nat) := {| count := n; g := times; s := sizes |}.

Section Family.

Variables (choose : policy) (keeps : promise) (times sizes : nat -> Q).
Hypothesis chains : makes_chains choose keeps.
Hypothesis in_order : forall i, 0 < sizes i /\ 0 < times i < times (S i).

Let X := cut times sizes.

Lemma times_grow i j : (i <= j)%nat -> times i <= times j.
Proof.
  induction 1 as [| j _ IH]; [lra |].
  pose proof (in_order j). lra.
Qed.

Lemma cut_valid n : valid (X n).
Proof.
  intros i j [order _].
  pose proof (in_order i).
  pose proof (times_grow i j order).
  cbn. lra.
Qed.

(** A row is a choice of updates that are generated one unit of time apart. *)
Definition is_row (row : nat -> nat) : Prop :=
  forall k, times (row k) == times (row 0%nat) + whole k.

Lemma row_grows row j k : is_row row -> (j < k)%nat -> (row j < row k)%nat.
Proof.
  intros spaced order.
  destruct (le_lt_dec (row k) (row j)) as [wrong | right]; [| exact right].
  apply times_grow in wrong.
  rewrite (spaced j), (spaced k) in wrong.
  destruct (whole_order k j) as [[? _] | [_ ?]]; [lia | lra].
Qed.

(** ** The policy's sawtooth

    It sends the row [sent], which begins with update 0. The others of that row have size 1,
    so each is as old on delivery as update 0 was. *)

Variable sent : nat -> nat.
Let first_sent := times 0%nat + sizes 0%nat.

Hypothesis sent_row : is_row sent.
Hypothesis sent_first : sent 0%nat = 0%nat.
Hypothesis sent_size : forall k, sizes (sent (S k)) == 1.
Hypothesis first_forced : forall n b, b == times 0%nat -> forced (X n) keeps b 0 0.
Hypothesis next_forced : forall n k b,
  (sent (S k) < n)%nat -> b == times 0%nat + sizes 0%nat + whole k ->
  forced (X n) keeps b (S (sent k)) (sent (S k)).

(** From delivery k on, each forced phase adds a tooth. *)
Lemma policy_teeth n teeth : forall k b lam D,
  (forall j, (j <= k + teeth)%nat -> (sent j < n)%nat) ->
  b == first_sent + whole k -> lam == times (sent k) ->
  chain (X n) keeps b lam (S (sent k)) D ->
  sawtooth (X n) first_sent (sizes 0%nat) (S k) teeth D.
Proof.
  induction teeth as [| teeth IH]; intros k b lam D enough free reached links; [exact I |].
  assert (exists_next : (sent (S k) < n)%nat) by (apply enough; lia).
  pose proof (sent_row k) as this_time.
  pose proof (sent_row (S k)) as next_time.
  rewrite sent_first in this_time, next_time.
  pose proof (whole_S k) as step.
  destruct (forced_phase _ _ _ _ _ _ _ links (next_forced n k b exists_next free) exists_next)
    as (e & e' & lam' & rest & -> & ending & free' & reached' & links'); [cbn; lra |].
  cbn in ending.
  rewrite sent_size in ending.
  split; [lra | split].
  - unfold first_sent in free. cbn. lra.
  - apply (IH (S k) e' lam'); [| lra | assumption..].
    intros j within. apply enough. lia.
Qed.

(** The wait for update 0, and its phase, lead to the first delivery. *)
Lemma policy_sawtooth n teeth : (sent teeth < n)%nat ->
  sawtooth (X n) first_sent (sizes 0%nat) 0 (S teeth) (deliveries sizes (schedule_of choose (X n))).
Proof.
  intros enough.
  assert (some : (0 < n)%nat) by lia.
  assert (positive : 0 < times 0%nat) by apply in_order.
  destruct (chains (X n) (cut_valid n)) as [_ from_0].
  destruct (first_wait _ _ _ (cut_valid n) some positive from_0) as (b & free & links).
  destruct (forced_phase _ _ _ _ _ _ _ links (first_forced n b free) some positive)
    as (e & e' & lam & rest & listed & ending & free' & reached & links').
  cbn [X cut g s] in listed, free, ending, reached.
  rewrite listed.
  assert (time : e == first_sent + whole 0) by (rewrite whole_0; unfold first_sent; lra).
  split; [exact time | split; [cbn; lra |]].
  apply (policy_teeth n teeth 0 e' lam); rewrite ?sent_first; [| lra | assumption..].
  intros j within.
  destruct (Nat.eq_dec j teeth) as [-> | other]; [exact enough |].
  pose proof (row_grows sent j teeth sent_row). lia.
Qed.

(** ** The rival's sawtooth

    It sends the row [picked], whose updates have one size, so small that none of them waits. *)

Variables (picked : nat -> nat) (size : Q).
Let first_picked := times (picked 0%nat) + size.

Hypothesis picked_row : is_row picked.
Hypothesis picked_size : forall k, sizes (picked k) == size.
Hypothesis no_wait : 0 < size <= 1.

Definition rival_piece (k : nat) : piece :=
  {| update := picked k; start := times (picked k); finish := times (picked k) + size |}.

Lemma rival_feasible n teeth : forall k t,
  (picked (k + teeth) < n)%nat -> t <= times (picked k) ->
  feasible_from (X n) t (map rival_piece (seq k teeth)).
Proof.
  induction teeth as [| teeth IH]; intros k t enough free; [exact I |].
  cbn.
  repeat split; try lra.
  - pose proof (row_grows picked k (k + S teeth) picked_row). lia.
  - apply IH.
    + now rewrite Nat.add_succ_comm.
    + rewrite (picked_row k), (picked_row (S k)), whole_S. lra.
Qed.

(** Each piece delivers its update, since no other piece touches it. *)
Lemma rival_sawtooth n teeth : forall k left,
  (forall j, (k <= j)%nat -> left (picked j) == size) ->
  sawtooth (X n) first_picked size k teeth (deliveries left (map rival_piece (seq k teeth))).
Proof.
  induction teeth as [| teeth IH]; intros k left untouched; [exact I |].
  pose proof (untouched k (le_n k)) as all_left.
  cbn [seq map deliveries update start finish rival_piece].
  destruct (below_spec 0 (left (picked k))); [| lra].
  destruct (at_most_spec (left (picked k)) (times (picked k) + size - times (picked k))); [| lra].
  split; [| split].
  - rewrite (picked_row k). unfold first_picked. lra.
  - cbn. lra.
  - apply IH.
    intros j later.
    pose proof (row_grows picked k j picked_row later).
    unfold after. cbn [update rival_piece].
    destruct (Nat.eqb_spec (picked j) (picked k)); [lia |].
    apply untouched. lia.
Qed.

(** ** The comparison *)

(** The policy is beaten at every c below the quotient of the two average ages. *)
Theorem family_beats c :
  c * (size + (1 # 2)) < sizes 0%nat + (1 # 2) -> beaten_in_the_long_run choose c.
Proof.
  intros steeper.
  destruct (steeper_trend_wins c first_sent _ first_picked _ steeper) as [T0 wins].
  exists times, sizes, rival_piece, (Qmax T0 (first_sent + first_picked)).
  split; [exact in_order |].
  intros T [late begun]%Q.max_lub_iff.
  destruct (whole_above T) as [teeth covered].
  pose (n := S (sent teeth + picked (S teeth))).
  exists n, (S teeth).
  pose proof (in_order 0%nat) as first_update.
  pose proof (in_order (picked 0%nat)) as first_pick.
  split; [| split].
  - apply Qle_trans with (times (picked (S teeth))); [| apply times_grow; lia].
    rewrite (picked_row (S teeth)), whole_S. lra.
  - apply (rival_feasible n); [cbn; lia | lra].
  - apply (wins T _ _ late).
    + apply sawtooth_area with teeth; [apply (policy_sawtooth n); lia | ..].
      all: unfold first_sent, first_picked in *; lra.
    + apply sawtooth_area with teeth; [apply (rival_sawtooth n); auto | ..].
      all: unfold first_sent, first_picked in *; lra.
Qed.

End Family.

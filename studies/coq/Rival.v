(** Lower bounds on the area of a rival, which is any feasible schedule, from time b to time e.

    The upper bounds use two of them. [flat_bound] is for a stretch in which nothing newer than
    lam can finish. [step_3_cap] is step 3 of docs/proofs/srpt-plus.md. Both write the rival's
    area as a trapezoid less what its deliveries save, and then bound the savings. *)

From Aoi Require Export Basics.
From Aoi Require Import Deliveries.

(** * The area as a function of the horizon *)

Lemma area_at_0 X rival : valid X -> feasible X rival -> area X rival 0 == 0.
Proof.
  intros _ is_spaced%feasible_is_spaced. unfold area.
  destruct (deliveries (s X) rival) as [| [i c] rest]; [reflexivity |].
  cbn [area_from]. now rewrite at_most_true by apply is_spaced.
Qed.

Lemma area_from_proper X T T' delivered : T == T' -> forall now lam,
  area_from X now lam delivered T == area_from X now lam delivered T'.
Proof.
  intros same.
  induction delivered as [| [i c] rest IH]; intros now lam; cbn [area_from].
  - now rewrite same.
  - destruct (at_most_spec T c).
    + rewrite at_most_true by lra. now rewrite same.
    + rewrite at_most_false by lra. now rewrite IH.
Qed.

Lemma area_proper X rival T T' : T == T' -> area X rival T == area X rival T'.
Proof. intros same. now apply area_from_proper. Qed.

Lemma area_from_grows X delivered : valid X -> forall now lam b e,
  spaced X now delivered -> lam <= now <= b -> b <= e ->
  0 <= area_from X now lam delivered b <= area_from X now lam delivered e.
Proof.
  intros is_valid.
  induction delivered as [| [i c] rest IH]; intros now lam b e is_spaced started in_order;
    cbn [area_from];
    pose proof (trapezoid_not_negative lam now b started) as up_to_b;
    pose proof (trapezoid_not_negative lam b e ltac:(lra)) as b_to_e;
    pose proof (trapezoid_split lam now b e) as up_to_e.
  - lra.
  - destruct is_spaced as (exists_i & after_now & own_size & _ & rest_spaced).
    pose proof (size_positive X i is_valid exists_i) as has_size.
    assert (not_ahead : Qmax lam (g X i) <= c) by (apply Q.max_lub; lra).
    destruct (at_most_spec b c), (at_most_spec e c); try lra.
    + (* The delivery falls between b and e. *)
      pose proof (IH c (Qmax lam (g X i)) e e rest_spaced ltac:(lra) ltac:(lra)).
      pose proof (trapezoid_not_negative lam b c ltac:(lra)).
      pose proof (trapezoid_split lam now b c).
      lra.
    + (* It comes before b. *)
      pose proof (IH c (Qmax lam (g X i)) b e rest_spaced ltac:(lra) in_order).
      pose proof (trapezoid_not_negative lam now c ltac:(lra)).
      lra.
Qed.

Lemma age_is_not_negative X rival b e : valid X -> feasible X rival -> 0 <= b <= e ->
  0 <= area X rival e - area X rival b.
Proof.
  intros is_valid is_spaced%feasible_is_spaced in_order. unfold area.
  pose proof (area_from_grows X _ is_valid 0 0 b e is_spaced). lra.
Qed.

(** * A trapezoid less the savings *)

(** How much of the stretch from b to e comes after time c. *)
Definition time_after (c b e : Q) : Q := Qmax (e - c) 0 - Qmax (b - c) 0.

Lemma time_after_cases c b e : b <= e ->
  (c <= b /\ time_after c b e == e - b) \/
  (b <= c <= e /\ time_after c b e == e - c) \/
  (e <= c /\ time_after c b e == 0).
Proof.
  unfold time_after.
  pose proof (max_cases (e - c) 0). pose proof (max_cases (b - c) 0). lra.
Qed.

(** What the deliveries save from b to e, against a link that stays at lam.
    Each takes its progress off the age, from its time on. *)
Fixpoint savings (X : instance) (b e lam : Q) (delivered : list (nat * Q)) : Q :=
  match delivered with
  | [] => 0
  | (i, c) :: rest =>
      (Qmax lam (g X i) - lam) * time_after c b e + savings X b e (Qmax lam (g X i)) rest
  end.

(** A delivery saves nothing if it comes at e or later, or is no newer than lam. *)
Lemma no_savings X b e delivered : b <= e -> forall lam,
  (forall i c, In (i, c) delivered -> c < e -> g X i <= lam) ->
  savings X b e lam delivered == 0.
Proof.
  intros in_order.
  induction delivered as [| [i c] rest IH]; intros lam stale; cbn [savings]; [reflexivity |].
  pose proof (max_cases lam (g X i)) as freshest.
  rewrite IH.
  - specialize (stale i c (in_eq _ _)).
    pose proof (time_after_cases c b e in_order) as duration.
    assert (nothing : Qmax lam (g X i) == lam \/ time_after c b e == 0) by lra.
    destruct nothing as [-> | ->]; ring.
  - intros j c' has_j early.
    specialize (stale j c' (in_cons _ _ _ has_j) early). lra.
Qed.

Lemma no_savings_after_the_end X b e now lam delivered :
  spaced X now delivered -> b <= e <= now -> savings X b e lam delivered == 0.
Proof.
  intros is_spaced in_order.
  apply no_savings; [lra |].
  intros i c has_i early.
  destruct (spaced_delivery _ _ _ _ _ is_spaced has_i) as (_ & late & _). lra.
Qed.

(** The savings of a stretch are those up to its end, less those up to its start. *)
Lemma savings_split X a b e delivered : forall lam,
  savings X a e lam delivered == savings X a b lam delivered + savings X b e lam delivered.
Proof.
  induction delivered as [| [i c] rest IH]; intros lam; cbn [savings]; [reflexivity |].
  rewrite IH. unfold time_after. ring.
Qed.

Lemma area_is_trapezoid_less_savings X a T delivered : a <= T -> forall now lam,
  spaced X now delivered -> a <= now ->
  area_from X now lam delivered T == trapezoid lam now T - savings X a T lam delivered.
Proof.
  intros in_order.
  induction delivered as [| [i c] rest IH]; intros now lam is_spaced started;
    cbn [area_from savings]; [ring |].
  destruct is_spaced as (_ & after_now & _ & _ & rest_spaced).
  pose proof (time_after_cases c a T in_order) as cases.
  destruct (at_most_spec T c).
  - assert (duration : time_after c a T == 0) by lra.
    rewrite duration, (no_savings_after_the_end X a T c) by (assumption || lra). ring.
  - assert (duration : time_after c a T == T - c) by lra.
    rewrite duration, IH by (assumption || lra). unfold trapezoid. ring.
Qed.

(** A head start does no harm: from a fresher lam, the same deliveries give no more area. *)
Lemma head_start X b e delivered : b <= e -> forall old lam, old <= lam ->
  savings X b e old delivered <= (lam - old) * (e - b) + savings X b e lam delivered.
Proof.
  intros in_order.
  induction delivered as [| [i c] rest IH]; intros old lam fresher; cbn [savings]; [nra |].
  assert (gap_shrinks : 0 <= Qmax lam (g X i) - Qmax old (g X i) <= lam - old).
  { pose proof (max_cases lam (g X i)). pose proof (max_cases old (g X i)). lra. }
  assert (duration : time_after c b e <= e - b).
  { pose proof (time_after_cases c b e in_order). lra. }
  specialize (IH (Qmax old (g X i)) (Qmax lam (g X i)) ltac:(lra)).
  nra.
Qed.

(** Against a link that stays at lam, the rival gains at most its savings. *)
Lemma excess_is_at_most_savings X rival lam b e : feasible X rival -> 0 <= lam -> 0 <= b <= e ->
  trapezoid lam b e - savings X b e lam (deliveries (s X) rival) <= area X rival e - area X rival b.
Proof.
  intros is_spaced%feasible_is_spaced fresher in_order. unfold area.
  rewrite !(area_is_trapezoid_less_savings X 0) by (assumption || lra).
  rewrite (savings_split X 0 b e).
  pose proof (head_start X b e (deliveries (s X) rival) ltac:(lra) 0 lam fresher).
  unfold trapezoid. lra.
Qed.

(** * The flat bound *)

(** If nothing newer than lam can finish before e, the rival's age is at least t - lam. *)
Lemma flat_bound X rival lam b e : valid X -> feasible X rival -> 0 <= lam -> 0 <= b <= e ->
  (forall k, (k < count X)%nat -> g X k + s X k < e -> g X k <= lam) ->
  trapezoid lam b e <= area X rival e - area X rival b.
Proof.
  intros _ is_feasible fresher in_order nothing_newer.
  pose proof (excess_is_at_most_savings X rival lam b e is_feasible fresher in_order) as excess.
  rewrite no_savings in excess; [lra | lra |].
  intros i c has_i early.
  destruct (spaced_delivery _ _ _ _ _ (feasible_is_spaced _ _ is_feasible) has_i)
    as (exists_i & _ & own_size).
  apply nothing_newer; [assumption | lra].
Qed.

(** * Step 3. A cap on the excess *)

Definition cap (I sigma x : Q) : Q :=
  I * sigma * x + I * Qmax (x - sigma) 0 * Qmax (x - sigma) 0 * (1 # 4).

(** The manual's F. A rival that reaches the progress I q has lost at least I F(q) by waiting. *)
Definition waiting_loss (sigma q : Q) : Q := q * Qmax (q - sigma) 0.

(** The three cases of step 3. The last two hypotheses are its (i) and (ii), and the rival goes
    from the progress I r to I q at a time t after b. *)
Lemma step_3_one_delivery I sigma r q t : 0 < I -> 0 <= sigma -> 0 <= r <= q -> 0 <= t ->
  (1 + I) * (q - sigma) <= t -> (1 + I) * (r - sigma) + q <= t ->
  waiting_loss sigma q - waiting_loss sigma r <= (q - r) * t.
Proof.
  intros has_index has_age progress started after_generation after_predecessor.
  unfold waiting_loss.
  destruct (max_cases (q - sigma) 0) as [[q_side ->] | [q_side ->]];
    destruct (max_cases (r - sigma) 0) as [[r_side ->] | [r_side ->]].
  - (* Both are at most sigma. *)
    clear - progress started. nra.
  - (* Both equal sigma. *)
    clear - progress started q_side r_side. nra.
  - (* They lie on both sides of sigma: weigh (i) by sigma - r, and (ii) by q - sigma. *)
    assert (0 <= (sigma - r) * (t - (1 + I) * (q - sigma))) by (apply Qmult_le_0_compat; lra).
    assert (0 <= (q - sigma) * (t - (1 + I) * (r - sigma) - q)) by (apply Qmult_le_0_compat; lra).
    lra.
  - (* Both are at least sigma. *)
    assert (late : q + r - sigma <= t) by (clear - has_index r_side after_predecessor; nra).
    clear - late progress. nra.
Qed.

(** The peak of q x - F(q). *)
Lemma step_3_peak I sigma x q : 0 < I -> 0 <= sigma -> 0 <= x ->
  I * (q * x - waiting_loss sigma q) <= cap I sigma x.
Proof.
  intros has_index has_age has_length.
  enough (peak : q * x - waiting_loss sigma q
                 <= sigma * x + Qmax (x - sigma) 0 * Qmax (x - sigma) 0 * (1 # 4)).
  { apply (Qmult_le_l _ _ I has_index) in peak. unfold cap. lra. }
  clear I has_index. unfold waiting_loss.
  assert (square : forall y, 0 <= y * y) by (intros y; nra).
  destruct (max_cases (q - sigma) 0) as [[q_side ->] | [q_side ->]].
  - pose proof (square (Qmax (x - sigma) 0)). nra.
  - destruct (max_cases (x - sigma) 0) as [[x_side ->] | [x_side ->]].
    + nra.
    + pose proof (square (x + sigma - 2 * q)). lra.
Qed.

(** The sum telescopes. So far the rival has reached [fresh], a progress of I r. The update that
    took it there has a size of at least r, which holds back every newer one. *)
Lemma step_3_telescope X lam b e I sigma :
  lam <= b <= e -> 0 < I -> (1 + I) * sigma == b - lam ->
  (forall k, (k < count X)%nat -> g X k + s X k < e -> g X k - lam <= I * s X k) ->
  forall delivered now fresh r, spaced X now delivered -> 0 <= r -> fresh == lam + I * r ->
  (forall j c, In (j, c) delivered -> fresh < g X j -> fresh + r + s X j <= c) ->
  I * (r * (e - b) - waiting_loss sigma r) + savings X b e fresh delivered <= cap I sigma (e - b).
Proof.
  intros in_order has_index age index_at_most.
  assert (has_age : 0 <= sigma) by nra.
  pose proof (fun r => step_3_peak I sigma (e - b) r has_index has_age ltac:(lra)) as peak.
  induction delivered as [| [i c] rest IH]; intros now fresh r is_spaced r_sign reached held_back;
    cbn [savings].
  { specialize (peak r). lra. }
  destruct is_spaced as (exists_i & _ & own_size & both_sizes & rest_spaced).
  pose proof (max_cases fresh (g X i)) as freshest.
  pose proof (time_after_cases c b e ltac:(lra)) as cases.
  destruct (Qlt_le_dec c e) as [early | late];
    [destruct (Qlt_le_dec fresh (g X i)) as [fresher | stale] |].
  - (* The delivery raises the progress to I q. *)
    assert (raised : Qmax fresh (g X i) == g X i) by lra.
    assert (exists q, g X i == lam + I * q) as [q progress].
    { exists ((g X i - lam) / I). field. lra. }
    specialize (index_at_most i exists_i ltac:(lra)).
    assert (large : q <= s X i) by (apply (Qmult_le_l _ _ I has_index); lra).
    assert (further : r <= q) by (apply (Qmult_le_l _ _ I has_index); lra).
    specialize (held_back i c (in_eq _ _) fresher).
    assert (loss : waiting_loss sigma q - waiting_loss sigma r
                   <= (q - r) * (e - b - time_after c b e)).
    { apply (step_3_one_delivery I); lra. }
    assert (from_q : I * (q * (e - b) - waiting_loss sigma q)
                     + savings X b e (Qmax fresh (g X i)) rest <= cap I sigma (e - b)).
    { apply (IH c); [assumption | lra | lra |].
      intros j c' has_j newer. specialize (both_sizes j c' has_j). lra. }
    assert (gain : Qmax fresh (g X i) - fresh == I * (q - r)) by lra.
    apply (Qmult_le_l _ _ I has_index) in loss.
    rewrite gain. clear - loss from_q. lra.
  - (* The delivery is stale. *)
    assert (no_gain : Qmax fresh (g X i) - fresh == 0) by lra.
    rewrite no_gain, Qmult_0_l, Qplus_0_l.
    apply (IH c); [assumption | assumption | lra |].
    intros j c' has_j newer. specialize (held_back j c' (in_cons _ _ _ has_j)). lra.
  - (* The delivery comes too late, and so do the rest. *)
    assert (duration : time_after c b e == 0) by lra.
    rewrite duration, (no_savings_after_the_end X b e c) by (assumption || lra).
    specialize (peak r). lra.
Qed.

(** If every update that can finish before e has an index of at most I, measured from lam,
    then the rival's area is within the cap of that of a link that stays at lam. *)
Lemma step_3_cap X rival lam b e I sigma :
  valid X -> feasible X rival -> 0 <= lam <= b -> b <= e ->
  0 < I -> (1 + I) * sigma == b - lam ->
  (forall k, (k < count X)%nat -> g X k + s X k < e -> g X k - lam <= I * s X k) ->
  trapezoid lam b e - cap I sigma (e - b) <= area X rival e - area X rival b.
Proof.
  intros _ is_feasible started in_order has_index age index_at_most.
  pose proof (feasible_is_spaced _ _ is_feasible) as is_spaced.
  pose proof (excess_is_at_most_savings X rival lam b e is_feasible ltac:(lra) ltac:(lra)).
  enough (capped : I * (0 * (e - b) - waiting_loss sigma 0)
                   + savings X b e lam (deliveries (s X) rival) <= cap I sigma (e - b)).
  { unfold waiting_loss in capped. lra. }
  apply (step_3_telescope X lam) with (now := 0); try (assumption || lra).
  (* The first update has no predecessor, and waits only for its own generation. *)
  intros j c has_j newer.
  destruct (spaced_delivery _ _ _ _ _ is_spaced has_j) as (_ & _ & own_size). lra.
Qed.

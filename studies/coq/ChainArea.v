(** The policy's area, taken one piece of its chain at a time. Both upper bounds use this. *)

From Aoi Require Import Basics Phases.

(** The area depends on the values of [now] and [lam], and not on how the fractions are written. *)
Lemma area_from_same_values X T D : forall now now' lam lam',
  now == now' -> lam == lam' -> area_from X now lam D T == area_from X now' lam' D T.
Proof.
  induction D as [|[i t] D IH]; intros now now' lam lam' same_now same_lam; simpl.
  - unfold trapezoid. now rewrite same_now, same_lam.
  - destruct (at_most T t); unfold trapezoid.
    + now rewrite same_now, same_lam.
    + rewrite (IH t t (Qmax lam (g X i)) (Qmax lam' (g X i))).
      * now rewrite same_now, same_lam.
      * reflexivity.
      * now rewrite same_lam.
Qed.

(** An idle stretch from b to e adds one trapezoid. *)
Lemma area_from_after_idling X b e lam D T :
  area_from X b lam D T == trapezoid lam b e + area_from X e lam D T.
Proof.
  destruct D as [|[i t] D]; simpl.
  - unfold trapezoid. ring.
  - destruct (at_most T t); unfold trapezoid; ring.
Qed.

(** A chain that begins at the horizon or later delivers nothing that counts. *)
Lemma area_of_late_chain X keeps b lam next D now T :
  chain X keeps b lam next D -> T <= b -> area_from X now lam D T = trapezoid lam now T.
Proof.
  induction 1 as [| b lam next n D _ later _ _ IH | b lam next i j e e' lam' D the_phase];
    intros late.
  - reflexivity.
  - apply IH. lra.
  - pose proof (phase_length _ _ _ _ _ the_phase).
    simpl. now rewrite at_most_true by lra.
Qed.

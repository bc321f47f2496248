(** The two claims of [Statement.v]. Each joins an upper bound to the family that matches it. *)

From Aoi Require Import Statement PlusUpper PlusFamily LatestUpper LatestFamily.

(** The competitive ratio of SRPT+ is exactly 5/3. *)
Theorem srpt_plus_ratio : srpt_plus_claim.
Proof. exact (conj srpt_plus_competitive srpt_plus_beaten). Qed.

(** The competitive ratio of SRPT^L is exactly 3. *)
Theorem srpt_latest_ratio : srpt_latest_claim.
Proof. exact (conj srpt_latest_competitive srpt_latest_beaten). Qed.

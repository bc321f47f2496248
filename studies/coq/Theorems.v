(** The two claims of [Statement.v], each an upper bound with the family that matches it, and the
    claim of [GreedyStatement.v]. *)

From Aoi Require Import Statement PlusUpper PlusFamily LatestUpper LatestFamily.
From Aoi Require Import GreedyStatement GreedyUpper.

(** The competitive ratio of SRPT+ is exactly 5/3. *)
Theorem srpt_plus_ratio : srpt_plus_claim.
Proof. exact (conj srpt_plus_competitive srpt_plus_beaten). Qed.

(** The competitive ratio of SRPT^L is exactly 3. *)
Theorem srpt_latest_ratio : srpt_latest_claim.
Proof. exact (conj srpt_latest_competitive srpt_latest_beaten). Qed.

(** Greedy is 2-competitive. *)
Theorem greedy_competitive : greedy_claim.
Proof. exact greedy_is_within_2. Qed.

"""The error of a certificate that does not hold."""

from adversary.certificates.base import WrongCertificate as WrongCertificate

"""This package checks that an interface keeps the promises of an earlier one."""

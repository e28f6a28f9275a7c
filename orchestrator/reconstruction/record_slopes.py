"""The derivatives of a table's fractions modulo the planning prime."""

from ..algebra.table import FractionTable

table_slopes = FractionTable.slopes

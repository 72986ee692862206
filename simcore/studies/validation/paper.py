"""Every table of the paper, in its order, so that none can be left out of the checks."""

#: By LaTeX label: what the table is, and, if it has nothing to compute, why.
TABLES = {
    "tab:baseline_loads": ("Baseline loads", ""),
    "tab:orbital_elements": ("Orbital elements", "words only"),
    "tab:representative_orbits": ("Representative orbits", ""),
    "tab:m2_ranges": ("Ranges of M²", "inputs only"),
    "tab:loop_params": ("Control loops", ""),
    "tab:los_budget": ("Jitter budget", ""),
    "tab:psd_rms": ("Jitter sensitivity", ""),
    "tab:pa-cal": ("Fill-factor fit", ""),
    "tab:beam_divergence_comparison": ("Divergence by architecture", ""),
    "tab:dense_hex_table": ("Hexagonal rings", ""),
    "tab:dense_hex_examples": ("Hexagonal fill factors", ""),
    "tab:dense_m2_examples": ("M² of dense arrays", ""),
    "tab:sparse_examples": ("M² of sparse arrays", ""),
    "tab:sparse_fillcorr_examples": ("M² of fill-corrected arrays", ""),
    "tab:aperiodic_examples": ("M² of aperiodic arrays", ""),
    "tab:phased_array_perf": ("Sidelobes by architecture", ""),
    "tab:phased_array_performance": ("Performance by architecture", ""),
    "tab:phased_array_eng": ("Engineering parameters", ""),
    "tab:receiver_design": ("Receiver design", "words only"),
    "tab:phased_array_example": ("Single aperture against array, 200 km", ""),
    "tab:phased_array_1000km": ("Single aperture against array, 1000 km", ""),
    "tab:NRHO-visibility": ("A day at Shackleton", ""),
    "tab:notation": ("Notation", "words only"),
    "tab:typical_parameters": ("Typical parameters", "inputs only"),
    "tab:example_params": ("Low lunar orbit", ""),
    "tab:single_vs_array_updated": ("Low lunar orbit, with an array", ""),
    "tab:example_params_L1": ("L1", ""),
    "tab:L1_single_vs_array": ("L1, with an array", ""),
    "tab:example_params_nrho": ("NRHO", ""),
    "tab:NRHO_single_vs_array": ("NRHO, with an array", ""),
}
_NUMERALS = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


def numeral(label: str) -> str:
    """The table's number as the paper prints it."""
    tens, units = divmod(list(TABLES).index(label) + 1, 10)
    return "X" * tens + _NUMERALS[units]


def unchecked(labels: set[str]) -> list[str]:
    """The tables with figures to compute that are not among `labels`."""
    return [label for label, (_, excuse) in TABLES.items() if not excuse and label not in labels]

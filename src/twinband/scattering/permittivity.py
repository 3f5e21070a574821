"""Relative permittivity of water, ice and their mixtures. Loss is a positive imaginary part."""

# Across S to X band and the temperatures of a storm, ice varies too little to matter beside water.
ICE_PERMITTIVITY = 3.17 + 0.001j
ICE_DENSITY = 0.917


def water_permittivity(frequency_hz: float, temperature_c: float) -> complex:
    """Permittivity of pure water: the double-Debye model of Liebe, Hufford and Manabe (1991).

    ε = ε₂ + (ε₀ − ε₁) / (1 − i·f/f₁) + (ε₁ − ε₂) / (1 − i·f/f₂)

    >>> index = water_permittivity(9.41e9, 20.0) ** 0.5
    >>> round(index.real, 1), round(index.imag, 1)
    (8.1, 1.9)
    """
    theta = 300.0 / (temperature_c + 273.15) - 1.0
    static = 77.66 + 103.3 * theta
    middle = 0.0671 * static
    optical = 3.52 - 7.52 * theta
    first_relaxation_hz = (20.20 - 146.4 * theta + 316.0 * theta**2) * 1e9
    second_relaxation_hz = 39.8 * first_relaxation_hz
    return (
        optical
        + (static - middle) / (1 - 1j * frequency_hz / first_relaxation_hz)
        + (middle - optical) / (1 - 1j * frequency_hz / second_relaxation_hz)
    )


def maxwell_garnett(matrix: complex, inclusion: complex, inclusion_fraction: float) -> complex:
    """Permittivity of spherical inclusions that fill a fraction of the volume of a matrix."""
    contrast = inclusion_fraction * (inclusion - matrix) / (inclusion + 2 * matrix)
    return matrix * (1 + 2 * contrast) / (1 - contrast)

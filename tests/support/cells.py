"""The parameters that tests start from."""

LEAKY_TYPES = ("IF_curr_exp", "IF_curr_alpha", "IF_curr_delta")

STANDARD = {
    "cm": 1.0,
    "tau_m": 20.0,
    "tau_refrac": 2.0,
    "i_offset": 0.0,
    "v_rest": -65.0,
    "v_reset": -70.0,
    "v_thresh": -50.0,
    "tau_syn_E": 3.0,
    "tau_syn_I": 8.0,
}

# About the weight that moves a standard cell by 1 mV.
WEIGHT_PER_MV = {"IF_curr_exp": 0.4, "IF_curr_alpha": 0.16, "IF_curr_delta": 1.0}


def parameters_of(cell_type, **changes):
    """The standard parameters with `changes`, less those that the type does not have."""
    absent = ("tau_syn_E", "tau_syn_I") if cell_type == "IF_curr_delta" else ()
    return {name: value for name, value in (STANDARD | changes).items() if name not in absent}


def receptor_for(weight):
    return "excitatory" if weight >= 0 else "inhibitory"

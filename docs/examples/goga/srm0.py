"""The simplified spike response model of Goga et al., equations 1 to 5.

    V(t) = psp(t) - theta exp(n - u^m)

`psp` jumps by each weight, decays with `tau_m`, and is never reset. u is the time in ms since
the last spike, and the cell cannot fire while it is below 1.
"""

from pynn_timewarp.modelling import HandlerModel, Parameter, State, cell_type

SRM0 = cell_type(
    HandlerModel(
        name="SRM0",
        parameters=[
            Parameter("tau_m", unit="ms", default=5.0, above=0.0),
            Parameter("theta", default=1.0, above=0.0),
            Parameter("m", default=0.8, above=0.0, at_most=1.0),
            Parameter("n", default=3.0, at_most=100.0),
        ],
        state=[State("psp"), State("last_spike", unit="ms", initial=-1e30)],
        receptors=["excitatory", "inhibitory"],
        source="""
            /* V reaches theta where `gap` reaches 0. With m <= 1 that function of time is concave,
               so Newton's steps never pass the crossing, and there is none once it falls. */
            void initialise(neuron *self) {
                retract_spike(self);
                if (self->psp < self->theta)
                    return;
                double age = self->t - self->last_spike, excess = log(self->psp / self->theta);
                for (double wait = fmax(1 - age, 0);;) {
                    double u = age + wait, power = pow(u, self->m), eta = exp(self->n - power);
                    double gap = excess - wait / self->tau_m - log1p(eta);
                    if (gap >= -1e-13) {
                        schedule_spike(self, wait);
                        return;
                    }
                    double slope = self->m * power / u * eta / (1 + eta) - 1 / self->tau_m;
                    if (slope <= 0)
                        return;
                    wait -= gap / slope;
                }
            }

            void align(neuron *self, double elapsed) { self->psp *= exp(-elapsed / self->tau_m); }

            void input(neuron *self, int receptor, double weight) {
                self->psp += weight;
                initialise(self);
            }

            void wake(neuron *self) {
                self->last_spike = self->t;
                initialise(self);
            }
        """,
    )
)

"""IF_curr_exp with a threshold of 1, a reset to 0, and a forced spacing between its spikes.

Unlike the refractory period, the spacing lets the potential go on rising.
"""

from pynn_timewarp.modelling import HandlerModel, Parameter, State, cell_type

SpacedLIF = cell_type(
    HandlerModel(
        name="SpacedLIF",
        parameters=[
            Parameter("cm", unit="nF", default=1.0, above=0.0),
            Parameter("tau_m", unit="ms", default=60.0, above=0.0),
            Parameter("tau_syn_E", unit="ms", default=6.0, above=0.0, below="tau_m"),
            Parameter("tau_refrac", unit="ms", default=0.0, at_least=0.0),
            Parameter("spacing", unit="ms", default=0.0, at_least=0.0),
        ],
        state=[
            State("v", unit="mV"),
            State("isyn", unit="nA"),
            State("held_until", unit="ms"),
            State("silent_until", unit="ms"),
        ],
        receptors=["excitatory"],
        source="""
            /* Carry a potential and a current over `span` ms from the time `from`. */
            static void carry(const neuron *self, double from, double span, double *v, double *i) {
                double held = fmin(fmax(self->held_until - from, 0), span);
                if (held > 0)
                    *i *= exp(-held / self->tau_syn_E);
                double slow = exp((held - span) / self->tau_m);
                double fast = exp((held - span) / self->tau_syn_E);
                double gain = 1 / (self->cm * (1 / self->tau_syn_E - 1 / self->tau_m));
                *v = *v * slow + *i * gain * (slow - fast);
                *i *= fast;
            }

            void initialise(neuron *self) {
                double v = self->v, i = self->isyn;
                double wait = 0, step = fmax(self->silent_until - self->t, 0);
                retract_spike(self);
                /* A rising potential is concave, so Newton's steps never pass the crossing. */
                while (v + fmax(i, 0) * self->tau_syn_E / self->cm >= 1) {
                    carry(self, self->t + wait, step, &v, &i);
                    wait += step;
                    double slope = i / self->cm - v / self->tau_m;
                    /* A step of under 1e-13 ms could be lost in rounding, and repeat for ever. */
                    if (v + 1e-13 * fmax(slope, 0) >= 1 - 1e-14) {
                        schedule_spike(self, wait);
                        return;
                    }
                    if (slope <= 0)
                        return;
                    step = (1 - v) / slope;
                }
            }

            void align(neuron *self, double elapsed) {
                carry(self, self->t - elapsed, elapsed, &self->v, &self->isyn);
            }

            void input(neuron *self, int receptor, double weight) {
                self->isyn += weight;
                initialise(self);
            }

            void wake(neuron *self) {
                self->v = 0;
                self->held_until = self->t + self->tau_refrac;
                self->silent_until = self->t + fmax(self->spacing, self->tau_refrac);
                initialise(self);
            }
        """,
    )
)

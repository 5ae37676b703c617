"""Cells written as a user would write them in C."""

from pynn_timewarp.modelling import HandlerModel, Parameter, State

# Charges to 1, and restarts at a random depth of up to `jitter` below 0.
INTEGRATOR = HandlerModel(
    name="Integrator",
    parameters=[Parameter("i_offset", default=0.0), Parameter("jitter", default=0.0)],
    state=[State("v")],
    source="""
        static double slope(const neuron *self) { return self->i_offset + self->i_injected; }

        void initialise(neuron *self) {
            if (self->v >= 1) schedule_spike(self, 0);
            else if (slope(self) > 0) schedule_spike(self, (1 - self->v) / slope(self));
            else retract_spike(self);
        }

        void align(neuron *self, double elapsed) { self->v += slope(self) * elapsed; }

        void input(neuron *self, int receptor, double weight) {
            self->v += weight;
            initialise(self);
        }

        void wake(neuron *self) {
            self->v = -self->jitter * draw_uniform(self);
            initialise(self);
        }
    """,
)

# In steps of 1 ms: p(t) = (r p(t - 1) + inputs) unless it fired at t - 1, and it fires at t if
# p(t - 1) reached the threshold.
THRESHOLD_UNIT = HandlerModel(
    name="ThresholdUnit",
    parameters=[Parameter("r", default=0.5), Parameter("threshold", default=1.0, above=0.0)],
    state=[State("p"), State("step"), State("has_fired"), State("is_deaf")],
    source="""
        void initialise(neuron *self) {
            if (self->p >= self->threshold) schedule_spike(self, self->step + 1 - self->t);
            else retract_spike(self);
        }

        void align(neuron *self, double elapsed) {
            for (; self->step + 1 <= self->t; self->step++) {
                self->is_deaf = self->has_fired;
                self->has_fired = 0;
                self->p = self->is_deaf ? 0 : self->r * self->p;
            }
        }

        void input(neuron *self, int receptor, double weight) {
            if (!self->is_deaf) self->p += weight;
            initialise(self);
        }

        void wake(neuron *self) {
            self->has_fired = 1;
            initialise(self);
        }
    """,
)

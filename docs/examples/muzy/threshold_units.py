"""The two cells of Muzy's network, on a clock of one step per ms."""

from pynn_timewarp.modelling import HandlerModel, Parameter, State, cell_type

BernoulliUnit = cell_type(
    HandlerModel(
        name="BernoulliUnit",
        parameters=[Parameter("probability", default=0.5, above=0.0, at_most=1.0)],
        state=[State("next_step")],
        receptors=["excitatory"],
        source="""
            /* The silent steps before a spike are geometric, so one draw serves them all. */
            void initialise(neuron *self) {
                double silent = floor(log(draw_uniform(self)) / log1p(-self->probability));
                schedule_spike(self, fmax(self->next_step, ceil(self->t)) + silent - self->t);
            }

            void align(neuron *self, double elapsed) {}

            void input(neuron *self, int receptor, double weight) {}

            void wake(neuron *self) {
                self->next_step = round(self->t) + 1;
                initialise(self);
            }
        """,
    )
)

ThresholdUnit = cell_type(
    HandlerModel(
        name="ThresholdUnit",
        parameters=[
            Parameter("threshold", default=250.0, above=0.0),
            Parameter("remainder", default=1.0, at_least=0.0, at_most=1.0),
            Parameter("lag", unit="ms", default=0.0, at_least=0.0, at_most=1.0),  # 0 or 1
        ],
        state=[
            State("potential"),
            State("step"),
            State("kept"),  # of the last step's potential
            State("received"),  # in this step, summed apart so that it is rounded only once
            State("active"),
            State("was_active"),
        ],
        receptors=["excitatory", "inhibitory"],
        source="""
            void initialise(neuron *self) {
                if (self->potential >= self->threshold)
                    schedule_spike(self, self->lag);
                else
                    retract_spike(self);
            }

            void align(neuron *self, double elapsed) {
                for (; self->step + 1 <= self->t; self->step++) {
                    self->was_active = self->active;
                    self->active = self->received = 0;
                    self->kept = self->was_active ? 0 : self->remainder * self->potential;
                    self->potential = self->kept;
                }
            }

            void input(neuron *self, int receptor, double weight) {
                if (self->was_active)
                    return;
                self->received += weight;
                self->potential = self->kept + self->received;
                initialise(self);
            }

            void wake(neuron *self) {
                self->active = 1;
                /* With a lag, this spike answers the last step, and this step can cause another. */
                if (self->lag > 0)
                    initialise(self);
            }
        """,
    )
)

//! Everything that changes the world: loading a policy, and the steps of a history.

mod act;
mod constraint;
mod derive;
mod effect;
mod fact;
mod function;
mod load;
mod speech;
mod step;

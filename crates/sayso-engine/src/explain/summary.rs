//! Who decided a cell, in a sentence.

use super::text;
use crate::decide::{Cell, Decider, Layer, Ruling};

impl<'e> Decider<'e> {
    pub(super) fn summary(&self, cell: &Cell<'e>) -> String {
        let few = |names: Vec<String>| text::shortened(names, ", ");
        let silent = few(cell.silent.iter().map(|&person| self.name(person)).collect());
        let deciding =
            cell.turns.iter().filter(|turn| turn.ruling == cell.ruling && !turn.set_aside);
        let deciders = deciding.map(|turn| {
            let person = turn.person.map(|id| self.name(id)).unwrap_or_default();
            let list = match turn.layer {
                Layer::Locked => "the controller's locked statements".into(),
                Layer::Default if silent.is_empty() => "the controller's default statements".into(),
                Layer::Default => {
                    format!("the controller's default statements, which speak for {silent}")
                }
                Layer::Person if turn.voices.len() > 1 => {
                    format!("the statements of {person} and their delegates")
                }
                Layer::Person => format!("the statements of {person}, whom it is about"),
                Layer::Function(id) => format!(
                    "the statements of function:{}",
                    self.solver.engine.vocabulary.function_name(id)
                ),
                Layer::Grant => "a grant".into(),
                Layer::Stance => format!("the stance of {person}, whom it is about"),
            };
            if turn.reviewed && cell.ruling != Ruling::Pending {
                format!("an officer, who settled a conflict in {list}")
            } else {
                list
            }
        });
        let deciders = text::shortened(deciders.collect(), ", and by ");
        match cell.ruling {
            Ruling::Permit | Ruling::NotJoint => format!("Permitted by {deciders}."),
            Ruling::Forbidden | Ruling::Zombie | Ruling::OutOfBounds => {
                format!("Refused by {deciders}.")
            }
            Ruling::Pending => format!(
                "Waiting for an officer: a permit and a forbid conflict under review, in {deciders}."
            ),
            Ruling::Waiting => format!("Waiting for duties that must come first, by {deciders}."),
            Ruling::Expired => format!(
                "Every window passed without the duty that had to come first, by {deciders}."
            ),
            Ruling::Unevaluable => format!(
                "Denied: the object, holder or deadline of a duty cannot be worked out, in {deciders}."
            ),
            Ruling::OverBudget if deciders.is_empty() => {
                "Denied: the budget of steps ran out.".into()
            }
            Ruling::OverBudget => format!("Denied: the budget of steps ran out in {deciders}."),
            Ruling::None if silent.is_empty() => "Nothing permits it.".into(),
            Ruling::None => format!(
                "Nothing permits it: it is about {silent}, and neither they nor the controller's defaults do."
            ),
        }
    }
}

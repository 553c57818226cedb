//! The functions of a policy file.

use std::rc::Rc;

use sayso_lang::Source;
use sayso_lang::ast::{self, Item};

use crate::lineage::Function;
use crate::refusal::require;
use crate::syntax::nodes;
use crate::world::{Said, Written};
use crate::{Refusal, World, vocabulary};

impl World {
    pub(super) fn take_function(
        &mut self,
        written: &ast::Function,
        source: &Source,
    ) -> Result<(), Refusal> {
        let mut function = Function {
            name: written.name.node.clone(),
            kind: written.kind,
            parameters: nodes(&written.parameters).cloned().collect(),
            min_people: written.min_people.as_ref().map_or(0.into(), |count| count.node),
            needs: Vec::new(),
            requires: Vec::new(),
            said: Said::default(),
        };
        for item in &written.body.items {
            match &item.node {
                Item::Needs(action) => function.needs.push(vocabulary::action(&action.node)),
                Item::Requires(condition) => function.requires.push(condition.node.clone()),
                Item::Bound { at_least, pattern } => function.said.add_bound(*at_least, pattern),
                Item::Statement(statement) => {
                    require(statement.default.is_none(), Refusal::IllFormed)?;
                    let mut statement = Written::new((**statement).clone(), item.span, source);
                    statement.function = Some(function.name.clone());
                    function.said.statements.push(statement);
                }
                _ => return Err(Refusal::IllFormed),
            }
        }
        if function.needs.is_empty() {
            function.needs.push(vocabulary::action("read"));
        }
        self.functions.insert(function.name.clone(), Rc::new(function));
        Ok(())
    }
}

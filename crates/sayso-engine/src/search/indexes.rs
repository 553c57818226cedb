//! What only searches need. Each part is built by the first search that needs it.

use std::sync::{Mutex, OnceLock};

use foldhash::HashMap;
use sayso_lang::ast::Sign;
use sayso_lang::program::Statement;
use sayso_lang::vocabulary::TypeId;

use super::order::Order;
use super::speakers::SpeakerIndex;
use super::tells::TellIndex;
use crate::Engine;
use crate::decide::Match;
use crate::store::{EntityId, Nodes};
use crate::voice::{RESOURCE, SUBJECT};

#[derive(Default)]
pub struct Indexes {
    /// The controller's permits by the resources, and by the subjects, that they name. `None` is
    /// the top.
    permits: [OnceLock<HashMap<Option<EntityId>, Vec<u32>>>; 2],
    pub(super) speakers: OnceLock<SpeakerIndex>,
    pub(super) orders: Mutex<HashMap<TypeId, Order>>,
    pub(super) tells: Mutex<TellIndex>,
}

pub(super) fn is_permit(statement: &Statement) -> bool {
    statement.sign == Sign::Permit && !statement.tier.is_bound()
}

impl Engine {
    /// The controller's permits, its functions' too, that may name one of `nodes` in a dimension.
    pub(super) fn permits_naming(&self, dimension: usize, nodes: &Nodes) -> Vec<Match<'_>> {
        let voice = self.controller();
        let by_node = self.searches.permits[usize::from(dimension == SUBJECT)].get_or_init(|| {
            let mut by_node: HashMap<_, Vec<_>> = HashMap::default();
            let statements = (0..).zip(&voice.loaded.program.statements);
            for (position, permit) in statements.filter(|(_, each)| is_permit(each)) {
                let targets =
                    if dimension == RESOURCE { &permit.resources } else { &permit.subjects };
                for &target in targets {
                    by_node.entry(voice.node(target)).or_default().push(position);
                }
            }
            by_node
        });
        let keys = nodes.iter().map(Some).chain([None]);
        let mut positions: Vec<_> = keys.filter_map(|key| by_node.get(&key)).flatten().collect();
        positions.sort_unstable();
        positions.dedup();
        positions
            .into_iter()
            .map(|&position| Match { voice, position: position as usize })
            .collect()
    }
}

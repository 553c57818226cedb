//! The request, as conditions read it.

use sayso_lang::vocabulary::AttributeId;
use smallvec::SmallVec;

use crate::IndexMap;
use crate::lineage::Object;
use crate::store::{EntityId, Nodes, Overlay, Val};

/// Attributes that came with a request; `None` is a value of the wrong type.
type Properties = IndexMap<(EntityId, AttributeId), Option<Val>>;

pub struct Asking {
    pub subject: EntityId,
    pub above_subject: Nodes,
    pub action: EntityId,
    /// These three differ only for a column; see `Part`.
    pub resource: EntityId,
    pub dataset: EntityId,
    pub asked: EntityId,
    /// The version of the resource, or of its dataset, that is meant.
    pub object: Object,
    /// The resource and the dataset under each other name that they have.
    pub aliases: Vec<(EntityId, EntityId)>,
    /// The sources of an object that is about to be derived.
    pub arguments: Vec<EntityId>,
    /// `None` is a value of the wrong type.
    pub context: SmallVec<[(AttributeId, Option<Val>); 4]>,
    pub properties: Option<Box<Properties>>,
    pub overlay: Option<Box<Overlay>>,
}

impl Asking {
    #[inline(always)]
    pub(super) fn blank() -> Self {
        let nobody = EntityId::UNNAMED;
        Self {
            subject: nobody,
            above_subject: Nodes::default(),
            action: nobody,
            resource: nobody,
            dataset: nobody,
            asked: nobody,
            object: Object { entity: nobody, version: None },
            aliases: Vec::new(),
            arguments: Vec::new(),
            context: SmallVec::new(),
            properties: None,
            overlay: None,
        }
    }

    /// Swaps the resource's name with one of its aliases.
    pub fn trade_names(&mut self, alias: usize) {
        (self.resource, self.dataset) =
            std::mem::replace(&mut self.aliases[alias], (self.resource, self.dataset));
    }
}

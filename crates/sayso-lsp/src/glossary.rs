//! The language's own words, in a line each.

use sayso_lang::check::VALUE_TYPES;
use sayso_lang::parse::Role;
use sayso_lang::value::TimePart;
use sayso_lang::vocabulary::Vocabulary;
use sayso_lang::{OUTCOMES, REASONS};

/// The names that need no declaration. `holder` is the word before an attribute.
pub fn built_in(role: Role, holder: &str) -> Vec<String> {
    let given = Vocabulary::default();
    let own = |words: &[&str]| words.iter().map(|&word| word.into()).collect::<Vec<String>>();
    match role {
        Role::Type => given.types.into_keys().collect(),
        Role::ValueType => {
            [own(&VALUE_TYPES.map(|(name, _)| name)), own(&["entity"]), built_in(Role::Type, "")]
                .concat()
        }
        Role::Action => given.actions.into_keys().collect(),
        Role::Purpose => given.purposes.into_keys().collect(),
        Role::Relation => {
            given.relations.into_keys().chain(own(&["permitted", "zombie"])).collect()
        }
        Role::Attribute => match holder {
            "now" => own(&TimePart::ALL.map(|(name, _)| name)),
            "resource" => own(&["creator"]),
            _ => Vec::new(),
        },
        Role::Outcome => own(OUTCOMES),
        Role::Reason => own(REASONS),
        _ => Vec::new(),
    }
}

/// What a keyword or a built-in name means.
pub fn describe(role: Role, name: &str) -> Option<&'static str> {
    Some(match (role, name) {
        (Role::Word, _) => return keyword(name),
        (Role::Relation, "done") => {
            "`done(Who, Action, What, When)`: a permitted action was recorded. `Role, Purpose` may follow."
        }
        (Role::Relation, "due") => "`due(Holder, Action, What, Deadline)`: a duty is open.",
        (Role::Relation, "violated") => {
            "`violated(Holder, Action, What, Deadline)`: a duty was missed."
        }
        (Role::Relation, "permitted") => {
            "`permitted(Who, Action, What)`: that request would be permitted."
        }
        (Role::Relation, "zombie") => "`zombie(What)`: it breaks a bound, so it cannot be used.",
        (Role::Action, "create") => "Makes a new entity, which its maker owns.",
        (Role::Action, "override") => {
            "Goes through a denial. A permit `to anything` leaves it out."
        }
        (Role::Purpose, "any") => {
            "In a request or a condition, some purpose. Elsewhere, every purpose."
        }
        (Role::Attribute, "creator") => "Who derived the object.",
        (Role::Attribute, "weekday") => "From 1 for Monday, in the policy's time zone.",
        _ => return None,
    })
}

pub fn keyword(word: &str) -> Option<&'static str> {
    Some(match word {
        "permit" => "Allows the requests that it matches, if its condition is true.",
        "forbid" => "Refuses the requests that it matches, unless its condition is false.",
        "default" => "Lets the people that the data is about decide otherwise.",
        "priority" => "The highest wins, and a forbid wins a tie. It is 0 if left out.",
        "when" => "Starts a condition. A missing value never helps a request.",
        "fields" => "Narrows to these attributes of the resource.",
        "with" => "Narrows to an element of a declared dimension.",
        "every" => "All the entities of a type.",
        "anyone" => "Every subject, known or not.",
        "anything" => "Every resource, or every action. A permit leaves out `override`.",
        "type" => "Declares types of entities, and their fields.",
        "principal" => "Declares a type whose entities can ask, and count in quorums.",
        "dimension" => "Declares one more hierarchy, whose element a request gives in its context.",
        "context" => "The values that come with a request.",
        "action" => "Declares actions. In a condition, the request's action.",
        "purpose" => "Declares purposes. In a condition, the request's purpose.",
        "relation" => "Declares a table, which facts and rules fill.",
        "public" => "Lets every speaker read the relation.",
        "hidden" => "Keeps the attribute from speakers.",
        "timezone" => "The zone in which `.hour` and the other parts of a time are read.",
        "subject" => "Who asks.",
        "resource" => "What is asked for.",
        "now" => "The time of the request.",
        "me" => "The speaker of this block.",
        "controller" => "The organisation whose policy this is.",
        "in" => "The left is the right, or is under it. With a list, it equals an item.",
        "about" => "The left, or something above it, is data about the person on the right.",
        "has" => "The attribute has a value.",
        "says" => "Reads that speaker's rows of the relation.",
        "strict" => "Its children inherit only forbids, unless it is itself permitted.",
        "lenient" => "If it is permitted, its children inherit only from permitted parents.",
        "review" => "Under it, a conflict is pending until an officer settles it.",
        "never" => "Refuses any write that would make the condition true.",
        "effect" => "Changes facts when the action is done.",
        "before" => "A duty that comes first. The request is pending until it is performed.",
        "after" => "A duty that the action opens.",
        "within" => "The length of a window of time.",
        "as" => "What an entity other than the controller says. In a request, the subject's role.",
        "stance" => "What holds where the speaker's statements are silent.",
        "delegate" => "Counts another's statements as the speaker's own.",
        "at_least" => "Access that must exist, here and on what is derived from this.",
        "at_most" => "All the access that may exist, here and on what is derived from this.",
        "function" => "A way to derive an object, with the policy that the object gets.",
        "discloses" => "The object reveals its sources, so all of them must permit.",
        "aggregates" => "The object hides its sources, so one that permits is enough.",
        "creates" => "The object has no sources.",
        "min_people" => "An aggregate about fewer people counts as a disclosure.",
        "needs" => "The action that the creator must be permitted on each source.",
        "requires" => "What must be true for the object to be derived.",
        "test" => "Steps that start from the policy's facts, at 2026-01-01T00:00Z.",
        "check" => "Decides a request, and changes nothing.",
        "act" => "Decides a request and records it, with its effects and duties.",
        "log" => "Records what happened, permitted or not.",
        "submit" => "Replaces all that the speaker says.",
        "expect" => "Requires the condition to be true.",
        _ => return None,
    })
}

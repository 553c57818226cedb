//! Declarations, facts, and the blocks that hold other items.

use super::{Kind, Parser, Role};
use crate::ast::{
    Attribute, Block, Change, Fact, Function, FunctionKind, Item, Mark, Record, Relation, Spanned,
    TypeKind, ValueType,
};
use crate::{Problem, Span};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    File,
    Speaker,
    Function,
}

const STATEMENT_STARTS: &[&str] = &["permit", "forbid", "default", "at_least", "at_most"];
const FILE_STARTS: &[&str] = &[
    "type",
    "principal",
    "dimension",
    "context",
    "action",
    "purpose",
    "timezone",
    "public",
    "relation",
    "strict",
    "lenient",
    "review",
    "never",
    "effect",
    "function",
    "as",
    "test",
];
const SPEAKER_STARTS: &[&str] = &["public", "relation", "stance", "delegate"];
const FUNCTION_STARTS: &[&str] = &["needs", "requires"];

impl Scope {
    fn keywords(self) -> impl Iterator<Item = &'static str> {
        let own = match self {
            Self::File => FILE_STARTS,
            Self::Speaker => SPEAKER_STARTS,
            Self::Function => FUNCTION_STARTS,
        };
        STATEMENT_STARTS.iter().chain(own).copied()
    }

    fn description(self) -> &'static str {
        match self {
            Self::File => "at the top level of a policy file",
            Self::Speaker => "in a speaker's block or a submission",
            Self::Function => "in a function",
        }
    }
}

impl Parser<'_> {
    pub fn items(&mut self, scope: Scope) -> Vec<Spanned<Item>> {
        self.sequence(|parser| parser.item(scope))
    }

    fn item(&mut self, scope: Scope) -> Option<Item> {
        let word = self.current();
        let is_row = self.at_atom() && (scope, word) != (Scope::Function, "requires");
        let item = if self.token.kind == Kind::Label {
            self.statement()?
        } else if !is_row && scope.keywords().any(|keyword| keyword == word) {
            match word {
                "permit" | "forbid" | "default" => self.statement()?,
                "public" | "relation" => Item::Relation(self.relation()?),
                "as" | "effect" | "function" | "test" => return self.braced_item(),
                _ => self.keyword_item()?,
            }
        } else if scope != Scope::Function && (is_row || self.at_subject_of_fact(scope)) {
            Item::Clause {
                head: self.fact()?,
                body: self.after("if", Self::condition)?.map(Box::new),
            }
        } else {
            return self.misplaced(scope);
        };
        self.semicolon()?;
        Some(item)
    }

    /// `action read;` in a block is a declaration out of place, not a fact about `action`.
    fn at_subject_of_fact(&mut self, scope: Scope) -> bool {
        let declares = scope == Scope::Speaker && FILE_STARTS.contains(&self.current());
        self.at_path() && !declares
    }

    fn misplaced(&mut self, scope: Scope) -> Option<Item> {
        let (word, span) = (self.current(), self.token.span);
        let home = [Scope::File, Scope::Speaker, Scope::Function]
            .into_iter()
            .find(|home| home.keywords().any(|keyword| keyword == word));
        if let Some(home) = home {
            let problem = Problem::new(format!("`{word}` cannot stand {}", scope.description()));
            return self.fail(span, problem.hint(format!("it belongs {}", home.description())));
        }
        scope.keywords().for_each(|keyword| _ = self.at(keyword));
        self.unexpected("a declaration, a fact or a statement")
    }

    fn keyword_item(&mut self) -> Option<Item> {
        let keyword = self.current();
        self.advance();
        Some(match keyword {
            "type" => self.types(TypeKind::Plain)?,
            "principal" => self.types(TypeKind::Principal)?,
            "dimension" => self.types(TypeKind::Dimension)?,
            "context" => Item::Context(self.attributes()?),
            "action" => Item::Actions {
                names: self.names(Role::NewAction)?,
                parents: self.after("in", |p| p.names(Role::Action))?.unwrap_or_default(),
                attributes: self.optional_attributes()?,
            },
            "purpose" => Item::Purposes {
                names: self.names(Role::NewPurpose)?,
                parents: self.after("in", |p| p.names(Role::Purpose))?.unwrap_or_default(),
            },
            "timezone" => Item::Timezone(self.string()?),
            "strict" => self.mark(Mark::Strict)?,
            "lenient" => self.mark(Mark::Lenient)?,
            "review" => self.mark(Mark::Review)?,
            "never" => {
                let description = self.string()?.node;
                self.expect("when")?;
                Item::Never { description, condition: Box::new(self.condition()?) }
            }
            "stance" => self.stance()?,
            "delegate" => self.delegate()?,
            "needs" => Item::Needs(self.name(Role::Action)?),
            "requires" => Item::Requires(Box::new(self.condition()?)),
            _ => {
                Item::Bound { at_least: keyword == "at_least", pattern: Box::new(self.pattern()?) }
            }
        })
    }

    fn braced_item(&mut self) -> Option<Item> {
        let keyword = self.current();
        self.advance();
        Some(match keyword {
            "as" => Item::Speaker { speaker: self.entity()?, block: self.block(Scope::Speaker)? },
            "effect" => {
                let action = self.name(Role::Action)?;
                let changes = self.braced(Self::effect_change)?.node;
                Item::Effect {
                    action,
                    changes: changes.into_iter().map(|change| change.node).collect(),
                }
            }
            "function" => Item::Function(Box::new(self.function()?)),
            _ => {
                Item::Test { name: self.string()?.node, steps: self.braced(|p| p.step(true))?.node }
            }
        })
    }

    /// The span is that of the text between the braces.
    fn braced<T>(
        &mut self,
        parse: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Spanned<Vec<Spanned<T>>>> {
        let open = self.token.span;
        self.expect("{")?;
        let node = self.sequence(parse);
        let span = Span { start: open.end, end: self.token.span.start };
        if !self.eat("}") {
            return self.fail(open, Problem::new("this `{` is never closed").hint("add a `}`"));
        }
        Some(Spanned { node, span })
    }

    pub(super) fn block(&mut self, scope: Scope) -> Option<Block> {
        let Spanned { node, span } = self.braced(|parser| parser.item(scope))?;
        Some(Block { items: node, inside: span })
    }

    fn types(&mut self, kind: TypeKind) -> Option<Item> {
        let names = self.separated(",", |parser| parser.word(Role::NewType))?;
        Some(Item::Types { kind, names, attributes: self.optional_attributes()? })
    }

    fn mark(&mut self, mark: Mark) -> Option<Item> {
        Some(Item::Mark { mark, entities: self.separated(",", Self::entity)? })
    }

    fn optional_attributes(&mut self) -> Option<Vec<Attribute>> {
        if self.at("{") { self.attributes() } else { Some(Vec::new()) }
    }

    fn attributes(&mut self) -> Option<Vec<Attribute>> {
        self.bracketed(["{", "}"], |parser| {
            Some(Attribute {
                name: parser.key(Role::NewAttribute)?,
                value_type: parser.value_type()?,
                categories: parser
                    .after("in", |p| p.separated("+", Self::entity))?
                    .unwrap_or_default(),
                hidden: parser.eat("hidden"),
            })
        })
    }

    fn value_type(&mut self) -> Option<Spanned<ValueType>> {
        self.spanned(|parser| {
            if parser.eat("[") {
                let element = parser.nested(Self::value_type)?;
                parser.expect("]")?;
                Some(ValueType::List(Box::new(element)))
            } else if parser.eat("one_of") {
                parser.parenthesised(|parser| Some(parser.string()?.node)).map(ValueType::OneOf)
            } else {
                Some(ValueType::Named(parser.word(Role::ValueType)?.node))
            }
        })
    }

    fn relation(&mut self) -> Option<Relation> {
        let public = self.eat("public");
        self.expect("relation")?;
        let name = self.word(Role::NewRelation)?;
        Some(Relation { public, name, columns: self.parenthesised(Self::value_type)? })
    }

    fn function(&mut self) -> Option<Function> {
        let name = self.word(Role::NewFunction)?;
        let parameters =
            if self.at("(") { self.parenthesised(Self::variable)? } else { Vec::new() };
        let kinds = [
            ("discloses", FunctionKind::Discloses),
            ("aggregates", FunctionKind::Aggregates),
            ("creates", FunctionKind::Creates),
        ];
        let kind = self.choice(&kinds).or_else(|| self.unexpected("the kind of the function"))?;
        let min_people = self.after("min_people", Self::number)?;
        Some(Function { name, parameters, kind, min_people, body: self.block(Scope::Function)? })
    }

    pub(super) fn change(&mut self) -> Option<Change> {
        self.choice(&[("assert", Change::Assert), ("retract", Change::Retract)])
    }

    fn effect_change(&mut self) -> Option<(Change, Fact)> {
        let change = self.change().or_else(|| self.unexpected("`assert` or `retract`"))?;
        let fact = self.fact()?;
        self.semicolon()?;
        Some((change, fact))
    }

    pub(super) fn fact(&mut self) -> Option<Fact> {
        if self.at_atom() {
            return self.atom().map(Fact::Row);
        }
        let mut paths = self.separated(",", Self::path)?;
        if self.eat("in") {
            Some(Fact::Edge { children: paths, parents: self.separated(",", Self::path)? })
        } else if self.eat("about") {
            Some(Fact::About { resources: paths, people: self.separated(",", Self::path)? })
        } else if paths.len() == 1 && self.at("{") {
            Some(Fact::Values { entity: paths.pop()?, record: self.record()? })
        } else {
            self.unexpected("`in` or `about`")
        }
    }

    pub(super) fn record(&mut self) -> Option<Record> {
        self.bracketed(["{", "}"], |parser| Some((parser.key(Role::Attribute)?, parser.term()?)))
    }
}

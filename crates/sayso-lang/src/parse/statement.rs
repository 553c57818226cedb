//! Statements with their patterns and duties, stances and delegates.

use super::{Kind, Parser, Role};
use crate::Problem;
use crate::ast::{Duty, Holder, Item, Name, Pattern, Sign, Spanned, Statement, Target, Times};
use crate::value::Duration;

/// The words that start the parts of a statement after its actions, in their order.
const PARTS: [&str; 6] = ["on", "fields", "for", "with", "priority", "when"];

impl Parser<'_> {
    pub(super) fn statement(&mut self) -> Option<Item> {
        let label = self.optional_label();
        let default = Some(self.token.span).filter(|_| self.eat("default"));
        let sign = self.spanned(|parser| {
            let signs = [("permit", Sign::Permit), ("forbid", Sign::Forbid)];
            parser.choice(&signs).or_else(|| parser.unexpected("`permit` or `forbid`"))
        })?;
        let pattern = self.pattern()?;
        let mut with = Vec::new();
        while self.eat("with") {
            with.push(self.entity()?);
        }
        let priority = self.after("priority", Self::number)?;
        let when = self.after("when", Self::condition)?;
        let mut duties = Vec::new();
        while self.at("before") || self.at("after") {
            duties.push(self.spanned(Self::duty)?);
        }
        self.check_order(when.is_some())?;
        let statement = Statement { label, default, sign, pattern, with, priority, when, duties };
        Some(Item::Statement(Box::new(statement)))
    }

    /// At the end of a statement, the start of a part is out of order or repeated.
    fn check_order(&mut self, has_when: bool) -> Option<()> {
        let word = self.current();
        if !PARTS.contains(&word) {
            return Some(());
        }
        let message = if has_when && word != "when" {
            format!("`{word}` goes before `when`")
        } else {
            format!("`{word}` is out of place")
        };
        let hint = format!("each part stands once, in the order `{}`, duties", PARTS.join("`, `"));
        self.fail(self.token.span, Problem::new(message).hint(hint))
    }

    pub(super) fn pattern(&mut self) -> Option<Pattern> {
        let subjects = self.targets()?;
        self.expect("to")?;
        let actions = if self.eat("anything") { Vec::new() } else { self.names(Role::Action)? };
        let resources =
            self.after("on", |p| p.separated(",", |p| p.separated("+", Self::target)))?;
        Some(Pattern {
            subjects,
            actions,
            resources: resources.unwrap_or_default(),
            fields: self.fields()?,
            purposes: self.purposes()?,
        })
    }

    pub(super) fn fields(&mut self) -> Option<Option<Spanned<Vec<Name>>>> {
        if !self.at("fields") {
            return Some(None);
        }
        let fields = self.spanned(|parser| {
            parser.advance();
            parser.bracketed(["(", ")"], |parser| parser.name(Role::Field))
        });
        fields.map(Some)
    }

    fn purposes(&mut self) -> Option<Vec<Name>> {
        Some(self.after("for", |parser| parser.names(Role::Purpose))?.unwrap_or_default())
    }

    pub(super) fn targets(&mut self) -> Option<Vec<Spanned<Target>>> {
        self.separated(",", Self::target)
    }

    fn target(&mut self) -> Option<Spanned<Target>> {
        self.spanned(|parser| {
            let fixed = [("anyone", Target::Top), ("anything", Target::Top), ("me", Target::Me)];
            parser.would_take(Role::Entity);
            if parser.token.kind == Kind::Entity {
                Some(Target::Entity(parser.entity()?.node))
            } else if let Some(target) = parser.choice(&fixed) {
                Some(target)
            } else if parser.eat("every") {
                parser.word(Role::Type).map(Target::Every)
            } else {
                Some(Target::Category(parser.word(Role::Category)?.node))
            }
        })
    }

    fn optional_on(&mut self) -> Option<Vec<Spanned<Target>>> {
        Some(self.after("on", Self::targets)?.unwrap_or_default())
    }

    pub(super) fn stance(&mut self) -> Option<Item> {
        let open_to = if self.eat("closed") {
            None
        } else {
            self.expect("open")?;
            self.expect("to")?;
            Some(self.targets()?)
        };
        Some(Item::Stance { open_to, on: self.optional_on()? })
    }

    pub(super) fn delegate(&mut self) -> Option<Item> {
        self.expect("to")?;
        Some(Item::Delegate {
            to: self.entity()?,
            on: self.optional_on()?,
            purposes: self.purposes()?,
        })
    }

    pub(super) fn duration(&mut self) -> Option<Duration> {
        self.value(Kind::Duration, "a duration such as `7d`")
    }

    fn duty(&mut self) -> Option<Duty> {
        let before = self.current() == "before";
        self.advance();
        let action = self.name(Role::Action)?;
        self.expect("on")?;
        let objects = self.separated("+", Self::path)?;
        let holder = self.after("by", |parser| parser.spanned(Self::holder))?;
        let from = self.after("from", Self::duration)?;
        self.expect("within")?;
        let within = self.spanned(Self::duration)?;
        let times = self.after("times", |parser| {
            if parser.eat("forever") {
                Some(Times::Forever)
            } else {
                parser.number().map(Times::Count)
            }
        })?;
        let condition = self.after("if", Self::condition)?;
        Some(Duty { before, action, objects, holder, from, within, times, condition })
    }

    fn holder(&mut self) -> Option<Holder> {
        if self.eat("system") {
            Some(Holder::System)
        } else if self.eat("any") {
            self.path().map(Holder::AnyOf)
        } else if self.eat("all") {
            self.path().map(Holder::AllOf)
        } else {
            self.path().map(Holder::One)
        }
    }
}

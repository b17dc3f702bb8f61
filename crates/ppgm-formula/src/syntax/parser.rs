//! The grammar, by recursive descent. Only nesting recurses, and it is limited.
//!
//! ```text
//! sum     = product {("+" | "-") product}
//! product = signed {("*" | "/") signed}
//! signed  = ("+" | "-") signed | atom ["^" signed]
//! atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
//! ```

use ppgm_core::{Error, Result};

use super::functions::{FUNCTIONS, Function};
use super::names::{Names, Scope, suggestion};
use super::tokens::{Kind, Mistake, Token, token_at};
use crate::formula::{Formula, Written, point_at, quote};
use crate::graph::{Binary, Graph, Id, Unary};

const MOST_CHARACTERS: usize = 1_000_000;
const DEEPEST: usize = 128;

/// Adds a formula to the graph. An error calls it `label`.
pub fn parse(graph: &mut Graph, names: &Names, scope: Scope, label: &str, formula: &Formula) -> Result<Id> {
    let text = match &formula.0 {
        Written::Number(number) => return Ok(graph.constant(*number)),
        Written::Recorded { root, description } => {
            return match names.misplaced(graph, *root, scope) {
                Some(complaint) => Err(Error::invalid(label, format!("{description} {complaint}"))),
                None => Ok(*root),
            };
        }
        Written::Text(text) => text,
    };
    if text.chars().nth(MOST_CHARACTERS).is_some() {
        let reason = format!("{} is longer than the limit of {MOST_CHARACTERS} characters", quote(text));
        return Err(Error::invalid(label, reason));
    }
    let parsed = token_at(text, 0).and_then(|next| Parser { graph, names, scope, text, next, depth: 0 }.whole());
    parsed.map_err(|Mistake { offset, what, advice }| {
        let advice = advice.map_or(String::new(), |advice| format!("; {advice}"));
        Error::invalid(label, format!("{what}, {}{advice}", point_at(text, offset)))
    })
}

struct Parser<'a> {
    graph: &'a mut Graph,
    names: &'a Names,
    scope: Scope,
    text: &'a str,
    next: Token<'a>,
    depth: usize,
}

type Parsed<T = Id> = Result<T, Mistake>;

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Parsed<Token<'a>> {
        let following = token_at(self.text, self.next.offset + self.next.text.len())?;
        Ok(std::mem::replace(&mut self.next, following))
    }

    fn take(&mut self, kind: Kind) -> Parsed<bool> {
        if self.next.kind == kind { self.advance().map(|_| true) } else { Ok(false) }
    }

    fn expected(&self, what: &str) -> Mistake {
        let found = if self.next.kind == Kind::End { "the end".into() } else { quote(self.next.text) };
        Mistake::new(self.next.offset, format!("expected {what}, found {found}"))
    }

    /// For a token that cannot follow a complete operand.
    fn expected_operator(&self) -> Mistake {
        let advice = match self.next.kind {
            Kind::Close => "no `(` is open",
            Kind::Comma => "decimals take a point",
            _ => "write a product with `*`",
        };
        self.expected("an operator").advise(Some(advice))
    }

    fn whole(mut self) -> Parsed {
        let root = self.sum()?;
        if self.next.kind == Kind::End { Ok(root) } else { Err(self.expected_operator()) }
    }

    fn sum(&mut self) -> Parsed {
        self.chain([(Kind::Plus, Binary::Add), (Kind::Minus, Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.chain([(Kind::Times, Binary::Multiply), (Kind::Over, Binary::Divide)], Self::signed)
    }

    fn chain(&mut self, operators: [(Kind, Binary); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some(&(_, operation)) = operators.iter().find(|operator| operator.0 == self.next.kind) {
            self.advance()?;
            let right = operand(self)?;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    fn signed(&mut self) -> Parsed {
        if self.depth > DEEPEST {
            return Err(Mistake::new(self.next.offset, format!("nested deeper than the limit of {DEEPEST} levels")));
        }
        self.depth += 1;
        let result = if self.take(Kind::Plus)? {
            self.signed()?
        } else if self.take(Kind::Minus)? {
            let operand = self.signed()?;
            self.graph.unary(Unary::Negate, operand)
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(result)
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if !self.take(Kind::Power)? {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.graph.binary(Binary::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        match self.next.kind {
            Kind::Number(value) => self.advance().map(|_| self.graph.constant(value)),
            Kind::Open => {
                let open = self.advance()?;
                let inner = self.sum()?;
                self.close(open).map(|()| inner)
            }
            Kind::Name => {
                let name = self.advance()?;
                if self.next.kind == Kind::Open {
                    return self.call(name);
                }
                self.names.resolve(name, self.scope).map(|meaning| self.graph.insert(meaning))
            }
            _ => Err(self.expected("a number, a name or `(`")),
        }
    }

    fn close(&mut self, open: Token) -> Parsed<()> {
        match self.next.kind {
            Kind::Close => self.advance().map(|_| ()),
            Kind::End => Err(Mistake::new(open.offset, "a `(` is never closed")),
            _ => Err(self.expected_operator()),
        }
    }

    fn call(&mut self, name: Token) -> Parsed {
        let function = Function::named(name.text).ok_or_else(|| self.unknown_function(name))?;
        let open = self.advance()?;
        let mut arguments = vec![self.sum()?];
        while self.take(Kind::Comma)? {
            arguments.push(self.sum()?);
        }
        self.close(open)?;
        function.call(self.graph, &arguments).ok_or_else(|| {
            let what = format!("`{}` takes {}, found {}", name.text, function.arguments_wanted(), arguments.len());
            Mistake::new(name.offset, what)
        })
    }

    fn unknown_function(&self, name: Token) -> Mistake {
        if self.names.contains(name.text) {
            return self.expected_operator();
        }
        let advice = suggestion(name.text, FUNCTIONS.map(|entry| entry.0));
        Mistake::new(name.offset, format!("unknown function {}", quote(name.text))).advise(advice)
    }
}

//! The grammar, by recursive descent. Only nesting recurses, and it is limited.
//!
//! ```text
//! sum     = product {("+" | "-") product}
//! product = signed {("*" | "/") signed}
//! signed  = ("+" | "-") signed | atom ["^" signed]
//! atom    = number | name | name "(" sum {"," sum} ")" | "(" sum ")"
//!         | "where" "(" sum ("<" | "<=" | ">" | ">=") sum "," sum "," sum ")"
//! ```

use ppgm_core::{Error, Result};

use super::advice;
use super::functions::Function;
use super::names::{Names, Scope};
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
    read(graph, names, scope, label, text, |parser| parser.whole())
}

/// Reads `a < b` or its kin, as a level that is positive where it holds, and whether it holds where that is zero.
pub fn parse_comparison(graph: &mut Graph, names: &Names, label: &str, text: &str) -> Result<(Id, bool)> {
    read(graph, names, Scope::States, label, text, |parser| parser.whole_comparison())
}

fn read<T>(
    graph: &mut Graph,
    names: &Names,
    scope: Scope,
    label: &str,
    text: &str,
    rule: fn(Parser) -> Parsed<T>,
) -> Result<T> {
    if text.chars().nth(MOST_CHARACTERS).is_some() {
        let reason = format!("{} is longer than the limit of {MOST_CHARACTERS} characters", quote(text));
        return Err(Error::invalid(label, reason));
    }
    let parsed = token_at(text, 0)
        .and_then(|next| rule(Parser { graph, names, scope, text, next, depth: 0, open_conditions: 0 }));
    parsed.map_err(|Mistake { offset, what, advice }| {
        let advice = advice.map_or(String::new(), |advice| format!("; {advice}"));
        Error::invalid(label, format!("{what}, {}{advice}", point_at(text, offset)))
    })
}

/// The names in a formula that are not called, up to its first bad character.
pub fn names_in(formula: &Formula) -> Vec<&str> {
    let Written::Text(text) = &formula.0 else { return Vec::new() };
    let after =
        |token: &Token| token_at(text, token.offset + token.text.len()).ok().filter(|_| token.kind != Kind::End);
    let tokens: Vec<Token> = std::iter::successors(token_at(text, 0).ok(), after).collect();
    let uses = tokens.windows(2).filter(|pair| pair[0].kind == Kind::Name && pair[1].kind != Kind::Open);
    uses.map(|pair| pair[0].text).collect()
}

struct Parser<'a> {
    graph: &'a mut Graph,
    names: &'a Names,
    scope: Scope,
    text: &'a str,
    next: Token<'a>,
    depth: usize,
    /// How many comparisons of a `where` are being read.
    open_conditions: usize,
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
            Kind::Compare(_) => advice::for_stray_comparison(self.open_conditions > 0),
            _ => advice::for_stray_word(self.next.text),
        };
        self.expected("an operator").advise(Some(advice))
    }

    fn whole(mut self) -> Parsed {
        let root = self.sum()?;
        if self.next.kind == Kind::End { Ok(root) } else { Err(self.expected_operator()) }
    }

    fn whole_comparison(mut self) -> Parsed<(Id, bool)> {
        let left = self.sum()?;
        let Kind::Compare(comparison) = self.next.kind else {
            return Err(self.expected("`<`, `<=`, `>` or `>=`").advise(Some("write one comparison, such as `x >= 0`")));
        };
        self.advance()?;
        let right = self.sum()?;
        match self.next.kind {
            Kind::End => Ok((comparison.level(self.graph, [left, right]), comparison.holds_at_tie())),
            Kind::Compare(_) | Kind::Name => {
                Err(self.expected("the end").advise(Some("give each comparison a boundary of its own")))
            }
            _ => Err(self.expected_operator()),
        }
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
                self.names.resolve(self.graph, name, self.scope)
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
        let is_hidden = Function::yields(name.text) && self.names.contains(name.text);
        let function = Function::named(name.text).filter(|_| !is_hidden).ok_or_else(|| self.unknown_function(name))?;
        let open = self.advance()?;
        if function == Function::Where {
            return self.conditional(name, open);
        }
        let first = self.sum()?;
        let arguments = [vec![first], self.further_arguments(open)?].concat();
        function.call(self.graph, &arguments).ok_or_else(|| wrong_count(name, function, arguments.len()))
    }

    fn further_arguments(&mut self, open: Token) -> Parsed<Vec<Id>> {
        let mut arguments = Vec::new();
        while self.take(Kind::Comma)? {
            arguments.push(self.sum()?);
        }
        self.close(open).map(|()| arguments)
    }

    fn conditional(&mut self, name: Token, open: Token) -> Parsed {
        self.open_conditions += 1;
        let left = self.sum()?;
        let Kind::Compare(comparison) = self.next.kind else {
            return Err(self.expected("`<`, `<=`, `>` or `>=`").advise(Some(advice::CONDITIONAL)));
        };
        self.advance()?;
        let right = self.sum()?;
        if matches!(self.next.kind, Kind::Compare(_)) {
            return Err(self.expected_operator());
        }
        self.open_conditions -= 1;
        match self.further_arguments(open)?[..] {
            [yes, no] => Ok(comparison.select(self.graph, [left, right, yes, no])),
            ref branches => Err(wrong_count(name, Function::Where, 1 + branches.len())),
        }
    }

    fn unknown_function(&self, name: Token) -> Mistake {
        if self.names.contains(name.text) {
            let rest = &self.text[self.next.offset + 1..];
            let advice = advice::for_call_of_value(name.text, rest, |name| self.names.contains(name));
            return self.expected("an operator").advise(Some(advice));
        }
        let advice = advice::for_unknown_function(name.text);
        Mistake::new(name.offset, format!("unknown function {}", quote(name.text))).advise(Some(advice))
    }
}

fn wrong_count(name: Token, function: Function, found: usize) -> Mistake {
    Mistake::new(name.offset, format!("`{}` takes {}, found {found}", name.text, function.arguments_wanted()))
}

//! Terms of the machine in the paper's notation, short enough for one line.

use super::closed::{Closed, Obligation};
use super::deep::Parts;
use super::env::Binding;
use super::flat::Goal;
use super::machine::{End, Frame, Term};
use super::monitor::MonitoredCall;
use super::value::{Closure, Heap};
use super::{Value, Variable};
use crate::term::{
    Assertion, Contract, ContractKind, Decl, Expr, ExprKind, Origin, Param, Program, Target, Var,
};
use crate::value::{quote, show};
use crate::{Span, print_contract};

/// The most characters of a value, a contract or a piece of code.
const WIDTH: usize = 64;
/// The most arguments, goals or monitors in a row.
const FEW: usize = 4;

/// Some text, and whether it can be an operand without parentheses.
struct Phrase {
    text: String,
    is_tight: bool,
}

fn tight(text: String) -> Phrase {
    Phrase { text, is_tight: true }
}

fn loose(text: String) -> Phrase {
    Phrase { text, is_tight: false }
}

impl Phrase {
    fn operand(self) -> String {
        if self.is_tight { self.text } else { format!("({})", self.text) }
    }
}

/// Text on one line, cut to [`WIDTH`].
fn squeeze(text: &str) -> String {
    let mut line = text.lines().flat_map(|line| " ".chars().chain(line.trim().chars())).skip(1);
    let kept: String = line.by_ref().take(WIDTH).collect();
    if line.next().is_some() { kept + "…" } else { kept }
}

/// The first few items, with a separator.
fn few(items: impl Iterator<Item = String>, between: &str) -> String {
    let mut items: Vec<_> = items.take(FEW + 1).collect();
    if let Some(last) = items.get_mut(FEW) {
        *last = "…".into();
    }
    items.join(between)
}

pub(super) struct Describer<'p> {
    program: &'p Program,
    heap: Heap<'p>,
    /// Each `@ι C` that was met.
    pub asserted: Vec<(Variable, String)>,
}

impl<'p> Describer<'p> {
    pub fn new(program: &'p Program, heap: Heap<'p>) -> Self {
        Describer { program, heap, asserted: Vec::new() }
    }

    /// A term inside some frames, innermost first.
    pub fn plugged<'a>(
        &mut self,
        term: &Term<'p>,
        frames: impl Iterator<Item = &'a Frame<'p>>,
    ) -> String
    where
        'p: 'a,
    {
        let hole = self.term(term);
        frames.fold(hole, |hole, frame| self.frame(frame, hole)).text
    }

    /// A value without its monitors, and the contract that it is checked against.
    pub fn check(&mut self, value: &Value<'p>, contract: &Closed<'p>) -> (String, String) {
        let tables = &self.program.tables;
        let contract = match contract {
            Closed::Written(deep, _) if tables.is_deep(deep) => self.written(&tables.outline(deep)),
            _ => self.contract(contract),
        };
        (self.value(value.bare()).text, contract.text)
    }

    fn term(&mut self, term: &Term<'p>) -> Phrase {
        match term {
            Term::Eval(expr, _) => self.code(expr),
            Term::Reduce(expr, values, _) => loose(self.redex(expr, values)),
            Term::Declare(rest, _) => loose(rest.split().map_or("…".into(), |(d, _)| self.decl(d))),
            Term::Value(value) | Term::Done(End::Value(value)) => self.value(value),
            Term::Apply(callee, args, _) => {
                tight(format!("{}({})", self.value(callee).operand(), self.values(args)))
            }
            Term::Label(value, assertion, _) => {
                loose(format!("{} {}", self.value(value).operand(), self.assertion(assertion)))
            }
            Term::Assert(value, at) => {
                loose(format!("{} {}", self.value(value).operand(), self.obligation(at)))
            }
            Term::Call(call) => loose(self.call(call)),
            Term::Select(choice) => {
                loose(format!("match {} {{ … }}", self.value(&choice.subject).operand()))
            }
            Term::Parts(parts) => self.parts(parts),
            Term::Test(goal, _) => self.goal(goal),
            Term::Raise(error) | Term::Done(End::Error(error)) => {
                tight(format!("error({})", quote(&squeeze(&error.0))))
            }
            Term::Done(End::Blame(site, party)) => {
                let label = self.program.tables.label(*site, &self.program.sources);
                loose(format!("blame {} ({party})", squeeze(&label)))
            }
            Term::Done(End::Limit(_)) => tight("…".into()),
        }
    }

    /// A frame around its hole. Those that no redex or reduct holds are left out.
    fn frame(&mut self, frame: &Frame<'p>, hole: Phrase) -> Phrase {
        loose(match frame {
            Frame::Assert(at) => format!("{} {}", hole.operand(), self.obligation(at)),
            Frame::Unit(value, variables, _) => {
                let variables = few(variables.iter().rev().map(Variable::to_string), ",");
                format!("{} @{variables} eval({})", self.value(value).operand(), hole.text)
            }
            Frame::Predicate(value, _) => {
                return tight(format!("{}({})", hole.operand(), self.value(value).text));
            }
            Frame::Let(Some(var), ..) => format!("let {} = {}; …", self.name(*var), hole.text),
            _ => return hole,
        })
    }

    fn redex(&mut self, expr: &Expr, values: &[Value<'p>]) -> String {
        let mut operand = |at: usize| self.value(&values[at]).operand();
        match &expr.kind {
            ExprKind::Prim(prim, _) if prim.name().starts_with(char::is_alphabetic) => {
                format!("{}({})", prim.name(), self.values(values))
            }
            ExprKind::Prim(prim, args) if args.len() == 1 => prim.name().to_string() + &operand(0),
            ExprKind::Prim(prim, _) => format!("{} {} {}", operand(0), prim.name(), operand(1)),
            ExprKind::If(..) => format!("if {} then … else …", operand(0)),
            ExprKind::And(..) => format!("{} && …", operand(0)),
            ExprKind::Or(..) => format!("{} || …", operand(0)),
            ExprKind::Field(_, key) => format!("{}.{}", operand(0), squeeze(key)),
            ExprKind::Match(..) => format!("match {} {{ … }}", operand(0)),
            ExprKind::Meets(_, c, _) => {
                format!("{} meets {}", operand(0), self.written(c).operand())
            }
            _ => self.source(expr.span),
        }
    }

    fn decl(&self, decl: &Decl) -> String {
        match decl {
            Decl::Blame { left, link, right, parent } => {
                let (left, right) = (self.name(*left), self.name(*right));
                format!("blame {left} {} {right} = {}; …", link.sign(), self.target(parent))
            }
            _ => format!("fun {}; …", few(decl.functions().map(|f| self.name(f.var)), ", ")),
        }
    }

    fn call(&mut self, call: &MonitoredCall<'p>) -> String {
        let domains = few(call.arrow.domains().map(|domain| self.written(domain).text), ", ");
        let range = self.written(&call.arrow.range).text;
        self.asserted.extend([(call.domain, domains), (call.range, range.clone())]);
        let args = call.args.iter().zip(call.arrow.domains()).map(|(arg, domain)| {
            format!("{} @{} {}", self.value(arg).operand(), call.domain, self.written(domain).text)
        });
        let args = few(args, ", ");
        format!("{}({args}) @{} {range}", self.layers(&call.callee, 0).operand(), call.range)
    }

    /// Data, and the contracts that its parts get.
    fn parts(&mut self, Parts { whole, todo, .. }: &Parts<'p>) -> Phrase {
        let data = self.value(whole);
        if todo.is_empty() {
            return data;
        }
        let parts = todo.iter().map(|(at, part)| match whole.keys().get(*at) {
            Some(key) => format!(".{} {}", squeeze(key), self.obligation(part)),
            None => format!("[{at}] {}", self.obligation(part)),
        });
        loose(format!("{} with {}", data.text, few(parts, ", ")))
    }

    fn goal(&mut self, goal: &Goal<'p>) -> Phrase {
        let (goals, between) = match goal {
            Goal::Meets(value, contract) => {
                let value = self.layers(value, 0).operand();
                return loose(format!("{value} is {}", self.contract(contract).operand()));
            }
            Goal::Items(list, _) => {
                return loose(format!("{} is […]", self.layers(list, 0).operand()));
            }
            Goal::All(goals) => (goals, " && "),
            Goal::Any(goals) => (goals, " || "),
        };
        match goals.is_empty() {
            true => tight(matches!(goal, Goal::All(_)).to_string()),
            false => loose(few(goals.iter().map(|goal| self.goal(goal).text), between)),
        }
    }

    fn values(&mut self, values: &[Value<'p>]) -> String {
        few(values.iter().map(|value| self.layers(value, 0).text), ", ")
    }

    fn value(&mut self, value: &Value<'p>) -> Phrase {
        self.layers(value, 2)
    }

    /// A value under its outer monitors. Only the `spelled` outermost show their contracts.
    fn layers(&mut self, value: &Value<'p>, spelled: usize) -> Phrase {
        let (mut monitors, mut rest) = (Vec::new(), value);
        while let Value::Monitored(monitored) = rest
            && monitors.len() < FEW
        {
            let whole = self.obligation(&monitored.monitor);
            let short = format!("@{}", monitored.monitor.variable);
            monitors.push(if monitors.len() < spelled { whole } else { short });
            rest = &monitored.inner;
        }
        monitors.extend(matches!(rest, Value::Monitored(_)).then(|| "…".into()));
        let bare = match value.bare() {
            Value::Closure(closure) => self.closure(closure),
            bare => tight(show(&self.heap, bare, WIDTH)),
        };
        if monitors.is_empty() {
            return bare;
        }
        monitors.reverse();
        loose(format!("{} {}", bare.operand(), monitors.join(" ")))
    }

    fn closure(&self, closure: &Closure) -> Phrase {
        if let Some(name) = closure.name {
            return tight(self.name(name));
        }
        let params = few(closure.lambda.params.iter().map(|param| self.name(*param)), ", ");
        loose(format!("fun ({params}) => {}", self.code(&closure.lambda.body).text))
    }

    fn obligation(&mut self, at: &Obligation<'p>) -> String {
        let contract = self.contract(&at.contract).text;
        self.asserted.push((at.variable, contract.clone()));
        format!("@{} {contract}", at.variable)
    }

    fn assertion(&self, assertion: &Assertion) -> String {
        let targets = few(assertion.targets.iter().map(|target| self.target(target)), ", ");
        let contract = self.written(&assertion.contract).text;
        match assertion.targets[..] {
            [only] if only.is_root() && !only.inverted => format!("@{targets} {contract}"),
            _ => format!("@<{targets}> {contract}"),
        }
    }

    fn target(&self, target: &Target) -> String {
        let Program { tables, sources, .. } = self.program;
        let sign = if target.inverted { "!" } else { "" };
        match target.origin {
            Origin::Root(site) => format!("[{sign}{}]", squeeze(&tables.label(site, sources))),
            Origin::Var(var) => format!("{sign}{}", self.name(var)),
        }
    }

    fn contract(&self, contract: &Closed) -> Phrase {
        match contract {
            Closed::Written(written, env) => {
                if let ContractKind::Param(id) = written.kind()
                    && let Some(Binding::Contract(given, _)) = env.get(Param::Contract(*id))
                {
                    return self.contract(given);
                }
                self.written(written)
            }
            Closed::Joined(junction, sides, _) => {
                let [a, b] = [0, 1].map(|side| self.contract(&sides[side]).operand());
                loose(squeeze(&format!("{a} {} {b}", junction.sign())))
            }
        }
    }

    fn written(&self, contract: &Contract) -> Phrase {
        let text = squeeze(&print_contract(self.program, contract));
        let is_tight =
            !matches!(contract.kind(), ContractKind::Arrow(_) | ContractKind::Junction(..));
        Phrase { text, is_tight }
    }

    fn code(&self, expr: &Expr) -> Phrase {
        use ExprKind::{Call, Field, Literal, Var};
        let is_tight = matches!(expr.kind, Literal(_) | Var(_) | Call(..) | Field(..));
        Phrase { text: self.source(expr.span), is_tight }
    }

    fn source(&self, span: Span) -> String {
        squeeze(self.program.sources.text(span))
    }

    fn name(&self, var: Var) -> String {
        squeeze(&self.program.tables[var].name)
    }
}

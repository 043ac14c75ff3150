//! The grammar. `docs/language.md` has it in short.

use super::ast::*;
use super::combinators::*;
use super::expected::Phrase;
use super::lexer::Token;
use crate::Span;
use crate::term::{Junction, Link, Prim};
use chumsky::pratt::{infix, left, postfix};
use chumsky::prelude::*;

/// Contracts, and the atoms among them.
fn contracts<'s>(expr: Rule<'s, Expr>) -> (Rule<'s, Contract>, Rule<'s, Contract>) {
    let atom_of = |contract: Rule<'s, Contract>| {
        // `1` is a contract and `1 + n` is not, so a contract has to reach the end of its argument.
        let end = fixed(Token::Comma).or(fixed(Token::CloseParen)).rewind();
        let value = arithmetic().map_with(|value, e| ContractKind::Value(value).at(span(e)));
        let argument = contract.clone().then_ignore(end).or(value.labelled(Phrase::Contract));
        let field = group((
            key(Phrase::FieldName),
            fixed(Token::Question).or_not().then_ignore(fixed(Token::Colon)),
            contract.clone(),
        ))
        .map(|(key, mark, contract)| Field { key, optional: mark.is_some(), contract });
        let binder = lower().then_ignore(fixed(Token::Colon)).boxed();
        let param = ahead(binder.clone()).ignore_then(binder).or_not().then(contract.clone());
        choice((
            path()
                .then(arguments(argument.boxed()))
                .map(|(path, args)| ContractKind::Named(path, args)),
            literal().map(ContractKind::Literal),
            fixed(Token::Flat).ignore_then(in_parens(expr.clone())).map(ContractKind::Flat),
            in_braces(commas(field.boxed()).then(rest(contract.clone())).boxed())
                .map(|(fields, rest)| ContractKind::Record(fields, rest)),
            list(contract).map(|(items, rest)| ContractKind::List(items, rest)),
            // The list is read once; whether it is a domain is decided later.
            tuple(param.labelled(Phrase::Contract).boxed()).map(ContractKind::Group),
        ))
        .map_with(|kind, e| kind.at(span(e)))
        .labelled(Phrase::Contract)
        .boxed()
    };
    let contract = nested(|contract| {
        let junction = |power, token, junction| {
            infix(left(power), operator(token), move |a, (), b, e| {
                ContractKind::Junction(junction, a, b).at(span(e))
            })
        };
        atom_of(contract.clone())
            .pratt((
                junction(2, Token::Amp, Junction::And),
                junction(1, Token::Bar, Junction::Or),
                junction(1, Token::BarBar, Junction::OrElse),
            ))
            .then(operator(Token::Arrow).ignore_then(contract).or_not())
            .map_with(|(domain, range), e| match range {
                Some(range) => ContractKind::Arrow(domain, range).at(span(e)),
                None => domain,
            })
            .boxed()
    });
    (contract.clone(), atom_of(contract))
}

/// A computed argument: arithmetic over literals, names, fields and calls.
fn arithmetic<'s>() -> Rule<'s, Expr> {
    nested(|arithmetic| {
        let name = lower().map(|ident| ExprKind::Var(ident.name));
        let atom =
            unsigned_literal().map(ExprKind::Literal).or(name).map_with(|kind, e| kind.at(span(e)));
        sum(atom.or(in_parens(arithmetic.clone())).boxed(), arithmetic)
    })
}

fn pattern<'s>() -> Rule<'s, Pattern> {
    nested(|pattern| {
        choice((
            path().then(arguments(pattern.clone())).map(|(p, args)| Pattern::Construct(p, args)),
            lower().map(Pattern::Bind),
            literal().map_with(|literal, e| Pattern::Literal(literal, span(e))),
            fields(pattern.clone(), Pattern::Bind)
                .delimited_by(fixed(Token::OpenBrace), fixed(Token::CloseBrace))
                .map(Pattern::Record),
            list(pattern).map(|(items, rest)| Pattern::List(items, rest.map(Box::new))),
        ))
        .labelled(Phrase::Pattern)
        .boxed()
    })
}

/// `[label]` or `[!label]`.
fn label<'s>() -> Rule<'s, Target> {
    fixed(Token::Bang)
        .or_not()
        .then(key(Phrase::Label))
        .delimited_by(fixed(Token::OpenBracket), fixed(Token::CloseBracket))
        .map(|(not, name)| Target { name, is_label: true, inverted: not.is_some() })
        .boxed()
}

fn target<'s>() -> Rule<'s, Target> {
    let variable = fixed(Token::Bang).or_not().then(lower());
    variable
        .map(|(not, name)| Target { name, is_label: false, inverted: not.is_some() })
        .or(label())
        .boxed()
}

fn assert<'s>(contract: Rule<'s, Contract>) -> Rule<'s, Assert> {
    let several = target().separated_by(fixed(Token::Comma)).at_least(1).collect();
    let targets = label()
        .map(|label| vec![label])
        .or(several.delimited_by(fixed(Token::Less), fixed(Token::Greater)));
    fixed(Token::At)
        .map_with(|(), e| span(e))
        .then(targets.labelled(Phrase::Contract).or_not())
        .then(contract)
        .map(|((at, targets), contract)| Assert {
            at,
            targets: targets.unwrap_or_default(),
            contract,
        })
        .boxed()
}

fn decl<'s>(expr: Rule<'s, Expr>, contract: Rule<'s, Contract>) -> Rule<'s, Decl> {
    let asserts = assert(contract).repeated().collect::<Vec<_>>();
    let definition = asserts.then_ignore(fixed(Token::Equal)).then(expr.clone()).boxed();
    let has_parts = choice((path().ignored(), fixed(Token::OpenBracket), fixed(Token::OpenBrace)));
    let link = choice((
        fixed(Token::Arrow).to(Link::Call),
        fixed(Token::Amp).to(Link::And),
        fixed(Token::Bar).to(Link::Or),
    ));
    let split = fixed(Token::Blame).ignore_then(lower()).then(link).boxed();
    choice((
        fixed(Token::Let)
            .ignore_then(ahead(has_parts.boxed()))
            .ignore_then(pattern())
            .then_ignore(fixed(Token::Equal))
            .then(expr)
            .map_with(|(pattern, value), e| Decl::Unpack { pattern, value, span: span(e) }),
        fixed(Token::Let)
            .ignore_then(lower())
            .then(definition.clone())
            .map(|(name, (asserts, value))| Decl::Let { name, asserts, value }),
        fixed(Token::Fun).ignore_then(lower()).then(tuple(lower())).then(definition).map(
            |((name, params), (asserts, body))| Decl::Fun(Function { name, params, asserts, body }),
        ),
        ahead(split.clone())
            .ignore_then(split)
            .then(lower())
            .then_ignore(fixed(Token::Equal))
            .then(target())
            .map(|(((left, link), right), parent)| Decl::Blame { left, link, right, parent }),
    ))
    .then_ignore(fixed(Token::Semicolon))
    .boxed()
}

fn primary<'s>(expr: Rule<'s, Expr>) -> Rule<'s, Expr> {
    let guard = fixed(Token::If).ignore_then(expr.clone()).or_not();
    let arm = group((pattern(), guard.then_ignore(fixed(Token::FatArrow)), expr.clone()))
        .map(|(pattern, guard, body)| Arm { pattern, guard, body });
    let end = fixed(Token::Comma).or(fixed(Token::CloseBrace).rewind());
    let base = fixed(Token::DotDot).ignore_then(expr.clone()).then_ignore(end).or_not();
    let record = base.then(fields(expr.clone(), |it| ExprKind::Var(it.name).at(it.span)));
    choice((
        unsigned_literal().map(ExprKind::Literal),
        path().then(arguments(expr.clone())).map(|(path, args)| ExprKind::Construct(path, args)),
        lower().map(|ident| ExprKind::Var(ident.name)),
        list(expr.clone()).map(|(items, rest)| ExprKind::List(items, rest)),
        in_braces(record.boxed()).map(|(base, fields)| ExprKind::Record(base, fields)),
        fixed(Token::Match)
            .ignore_then(expr.clone())
            .then(in_braces(commas(arm.boxed())))
            .map(|(subject, arms)| ExprKind::Match(subject, arms)),
    ))
    .map_with(|kind, e| kind.at(span(e)))
    .or(in_parens(expr))
    .boxed()
}

type Operators = &'static [(Token, Prim)];

const PREFIXES: Operators = &[(Token::Minus, Prim::Neg), (Token::Bang, Prim::Not)];
const PRODUCTS: Operators = &[
    (Token::Star, Prim::Mul),
    (Token::Slash, Prim::Div),
    (Token::SlashSlash, Prim::Quot),
    (Token::Percent, Prim::Rem),
];
const SUMS: Operators = &[(Token::Plus, Prim::Add), (Token::Minus, Prim::Sub)];
const COMPARISONS: Operators = &[
    (Token::EqualEqual, Prim::Eq),
    (Token::BangEqual, Prim::Ne),
    (Token::Less, Prim::Lt),
    (Token::LessEqual, Prim::Le),
    (Token::Greater, Prim::Gt),
    (Token::GreaterEqual, Prim::Ge),
];

fn prim_of<'s>(operators: Operators) -> Rule<'s, Prim> {
    let find = move |token, _: &mut Matched| {
        operators.iter().find(|(spelling, _)| *spelling == token).map(|(_, prim)| *prim)
    };
    chumsky::primitive::select(find).labelled(Phrase::Operator).boxed()
}

fn negated(prim: Prim, operand: Expr, span: Span) -> Expr {
    match (prim, &*operand.kind) {
        (Prim::Neg, ExprKind::Literal(Literal::Number(digits))) if !digits.starts_with('-') => {
            ExprKind::Literal(Literal::Number(format!("-{digits}").into())).at(span)
        }
        _ => ExprKind::Prim(prim, vec![operand]).at(span),
    }
}

fn sum<'s>(primary: Rule<'s, Expr>, argument: Rule<'s, Expr>) -> Rule<'s, Expr> {
    let call = commas(argument).delimited_by(operator(Token::OpenParen), fixed(Token::CloseParen));
    let field = operator(Token::Dot).ignore_then(key(Phrase::FieldName));
    let applied = primary.pratt((
        postfix(1, call, |f, args, e| ExprKind::Call(f, args).at(span(e))),
        postfix(1, field, |record, name, e| ExprKind::Field(record, name).at(span(e))),
    ));
    let unary = prim_of(PREFIXES)
        .labelled(Phrase::Expression)
        .repeated()
        .foldr_with(applied.labelled(Phrase::Expression), |prim, operand, e| {
            negated(prim, operand, span(e))
        })
        .boxed();
    let arithmetic = |power, prims| {
        infix(left(power), prim_of(prims), |a, prim, b, e| {
            ExprKind::Prim(prim, vec![a, b]).at(span(e))
        })
    };
    unary.pratt((arithmetic(2, PRODUCTS), arithmetic(1, SUMS))).boxed()
}

fn binary<'s>(sum: Rule<'s, Expr>, atom: Rule<'s, Contract>) -> Rule<'s, Expr> {
    enum Comparison {
        With(Prim, Expr),
        Is(Contract),
        Meets(Contract),
    }
    let comparison = choice((
        prim_of(COMPARISONS).then(sum.clone()).map(|(p, b)| Comparison::With(p, b)),
        operator(Token::Is).ignore_then(atom.clone()).map(Comparison::Is),
        operator(Token::Meets).ignore_then(atom).map(Comparison::Meets),
    ));
    let logic = |power, token, make: fn(Expr, Expr) -> ExprKind| {
        infix(left(power), operator(token), move |a, (), b, e| make(a, b).at(span(e)))
    };
    sum.then(comparison.or_not())
        .map_with(|(a, comparison), e| match comparison {
            None => a,
            Some(Comparison::With(prim, b)) => ExprKind::Prim(prim, vec![a, b]).at(span(e)),
            Some(Comparison::Is(contract)) => ExprKind::Is(a, contract).at(span(e)),
            Some(Comparison::Meets(contract)) => ExprKind::Meets(a, contract).at(span(e)),
        })
        .boxed()
        .pratt((logic(2, Token::AmpAmp, ExprKind::And), logic(1, Token::BarBar, ExprKind::Or)))
        .boxed()
}

fn expression<'s>() -> Rule<'s, Expr> {
    nested(|expr| {
        let (contract, atom) = contracts(expr.clone());
        let lambda =
            fixed(Token::Fun).ignore_then(tuple(lower())).then_ignore(fixed(Token::FatArrow));
        let lambda = lambda.then(expr.clone()).map(|(params, body)| ExprKind::Lambda(params, body));
        let branch = |word| fixed(word).ignore_then(expr.clone());
        let conditional = group((branch(Token::If), branch(Token::Then), branch(Token::Else)))
            .map(|(test, yes, no)| ExprKind::If(test, yes, no));
        let asserts = assert(contract.clone()).labelled(Phrase::Operator).repeated();
        let asserted = binary(sum(primary(expr.clone()), expr.clone()), atom)
            .foldl_with(asserts, |value, assert, e| ExprKind::Assert(value, assert).at(span(e)));
        let tail = lambda.or(conditional).map_with(|kind, e| kind.at(span(e))).or(asserted);
        decl(expr, contract)
            .labelled(Phrase::Expression)
            .repeated()
            .collect::<Vec<_>>()
            .then(tail.labelled(Phrase::Expression))
            .map_with(|(decls, tail), e| match decls.is_empty() {
                true => tail,
                false => ExprKind::Block(decls, tail).at(span(e)),
            })
            .boxed()
    })
}

/// A `contract` or a `type`.
fn def<'s>(contract: Rule<'s, Contract>) -> Rule<'s, Decl> {
    let alias = fixed(Token::Contract)
        .ignore_then(upper())
        .then(arguments(upper().or(lower()).boxed()))
        .then_ignore(fixed(Token::Equal))
        .then(contract.clone())
        .map(|((name, params), body)| Def { name, params, body: DefBody::Alias(body) });
    let variant = upper().then(arguments(contract));
    let data = group((
        fixed(Token::Opaque).or_not().then_ignore(fixed(Token::Type)),
        upper(),
        arguments(upper()).then_ignore(fixed(Token::Equal)),
        variant.separated_by(fixed(Token::Bar)).allow_leading().at_least(1).collect(),
    ))
    .map(|(opaque, name, params, variants)| Def {
        name,
        params,
        body: DefBody::Variants { opaque: opaque.is_some(), variants },
    });
    alias.or(data).then_ignore(fixed(Token::Semicolon)).map(Decl::Def).boxed()
}

pub fn module<'s>() -> Rule<'s, Module> {
    let expr = expression();
    items(expr.clone())
        .then(expr.or_not())
        .map(|(items, result)| Module { result, ..items })
        .boxed()
}

/// The items that a text starts with, whatever follows them.
pub fn opening<'s>() -> Rule<'s, Module> {
    items(expression()).lazy().boxed()
}

fn items<'s>(expr: Rule<'s, Expr>) -> Rule<'s, Module> {
    let (contract, _) = contracts(expr.clone());
    let declaration = def(contract.clone()).or(decl(expr, contract.clone()));
    let item = choice((
        fixed(Token::Import)
            .ignore_then(quoted(Phrase::Path))
            .then_ignore(fixed(Token::As))
            .then(lower())
            .then_ignore(fixed(Token::Semicolon))
            .map(|(path, alias)| Item::Import { path, alias }),
        fixed(Token::Assume)
            .ignore_then(contract.clone())
            .then_ignore(fixed(Token::FatArrow))
            .then(contract)
            .then_ignore(fixed(Token::Semicolon))
            .map(|(stronger, weaker)| Item::Assume(stronger, weaker)),
        fixed(Token::Export)
            .or_not()
            .then(declaration.labelled(Phrase::Declaration))
            .map(|(export, decl)| Item::Decl { export: export.is_some(), decl }),
    ));
    item.labelled(Phrase::Declaration)
        .map_with(|item, e| (item, span(e)))
        .repeated()
        .collect::<Vec<_>>()
        .map(|items| {
            let (items, extents) = items.into_iter().unzip();
            Module { items, extents, result: None }
        })
        .boxed()
}

//! Tokens to syntax trees. `docs/language.md` has the grammar.

use super::ast::*;
use super::lexer::{self, Token, is_keyword};
use crate::term::{Junction, Link, Name, Prim};
use crate::{Diagnostic, FileId, Span};
use chumsky::error::RichPattern;
use chumsky::input::{MapExtra, MappedInput};
use chumsky::pratt::{infix, left, postfix};
use chumsky::prelude::*;

type Tokens<'s> = MappedInput<'s, Token<'s>, SimpleSpan, &'s [(Token<'s>, SimpleSpan)]>;
type Extra<'s> = extra::Full<Rich<'s, Token<'s>>, extra::SimpleState<FileId>, ()>;
type Rule<'s, T> = Boxed<'s, 's, Tokens<'s>, T, Extra<'s>>;

pub fn parse(file: FileId, text: &str) -> Result<Module, Diagnostic> {
    let tokens = lexer::tokens(file, text)?;
    let last = tokens.last().map_or((0..0).into(), |(_, span)| *span);
    let input = tokens.as_slice().split_token_span((last.end..last.end).into());
    let parsed = module().parse_with_state(input, &mut extra::SimpleState(file));
    parsed.into_result().map_err(|errors| unexpected(file, &errors[0], last))
}

fn unexpected(file: FileId, error: &Rich<Token>, last: SimpleSpan) -> Diagnostic {
    let mut expected: Vec<String> = error
        .expected()
        .filter_map(|pattern| match pattern {
            RichPattern::Token(token) => Some(format!("`{}`", token.text())),
            RichPattern::Label(label) => Some(label.to_string()),
            RichPattern::EndOfInput => Some("the end of the file".into()),
            _ => None,
        })
        .collect();
    expected.sort();
    expected.dedup();
    let expected = match expected.split_last() {
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => "something else".into(),
    };
    let (found, span, label) = match error.found() {
        Some(Token::Text(_)) => ("a string".into(), *error.span(), "unexpected"),
        Some(token) => (format!("`{}`", token.text()), *error.span(), "unexpected"),
        None => ("the end of the file".into(), last, "the file ends after this"),
    };
    Diagnostic::error(format!("expected {expected}, but found {found}"))
        .at(Span::new(file, span.into_range()), label)
}

fn span<'s>(extra: &mut MapExtra<'s, '_, Tokens<'s>, Extra<'s>>) -> Span {
    let range = extra.span().into_range();
    Span::new(extra.state().0, range)
}

fn fixed<'s>(text: &'static str) -> Rule<'s, ()> {
    just(Token::Fixed(text)).ignored().boxed()
}

/// A token that may continue an expression. Errors name these as one, to stay short.
fn operator<'s>(token: Token<'static>) -> Rule<'s, ()> {
    just(token).ignored().labelled("an operator").boxed()
}

fn ident<'s>(what: &'static str, pick: fn(Token) -> Option<Name>) -> Rule<'s, Ident> {
    select! { token if pick(token).is_some() => pick(token).unwrap_or_default() }
        .map_with(|name, e| Ident { name, span: span(e) })
        .labelled(what)
        .boxed()
}

fn unquote(token: Token) -> Option<Name> {
    let Token::Text(quoted) = token else { return None };
    serde_json::from_str::<String>(quoted).ok().map(Name::from)
}

fn lower<'s>() -> Rule<'s, Ident> {
    ident("a name", |token| matches!(token, Token::Lower(_)).then(|| token.text().into()))
}

fn upper<'s>() -> Rule<'s, Ident> {
    ident("a capitalised name", |t| matches!(t, Token::Upper(_)).then(|| t.text().into()))
}

fn key<'s>(what: &'static str) -> Rule<'s, Ident> {
    ident(what, |token| match token {
        Token::Lower(word) => Some(word.into()),
        Token::Fixed(word) if is_keyword(word) => Some(word.into()),
        _ => unquote(token),
    })
}

/// Succeeds, consuming nothing, where `rule` would; a failure is left out of error messages.
fn ahead<'s, T: 's>(rule: Rule<'s, T>) -> Rule<'s, ()> {
    rule.not().not().boxed()
}

fn path<'s>() -> Rule<'s, Path> {
    let module = lower().then_ignore(fixed(".")).boxed();
    let qualified = ahead(module.clone().then(upper()).boxed()).ignore_then(module);
    qualified.or_not().then(upper()).map(|(module, name)| Path { module, name }).boxed()
}

fn commas<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Vec<T>> {
    item.separated_by(fixed(",")).allow_trailing().collect().boxed()
}

fn parens<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Vec<T>> {
    commas(item).delimited_by(fixed("("), fixed(")")).boxed()
}

fn arguments<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Vec<T>> {
    parens(item).or_not().map(Option::unwrap_or_default).boxed()
}

fn fields<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, Vec<(Ident, T)>> {
    let field = key("a field name").then_ignore(fixed(":")).then(item);
    commas(field.boxed()).delimited_by(fixed("{"), fixed("}")).boxed()
}

fn list<'s, T: 's>(item: Rule<'s, T>) -> Rule<'s, (Vec<T>, Option<T>)> {
    let rest = fixed("..").ignore_then(item.clone()).or_not();
    commas(item).then(rest).delimited_by(fixed("["), fixed("]")).boxed()
}

fn unsigned_literal<'s>() -> Rule<'s, Literal> {
    select! {
        Token::Number(digits) => Literal::Number(digits.into()),
        token @ Token::Text(_) => Literal::Text(unquote(token).unwrap_or_default()),
        Token::Fixed("true") => Literal::Bool(true),
        Token::Fixed("false") => Literal::Bool(false),
        Token::Fixed("null") => Literal::Null,
    }
    .boxed()
}

fn literal<'s>() -> Rule<'s, Literal> {
    let negative =
        select! { Token::Number(digits) => Literal::Number(format!("-{digits}").into()) };
    fixed("-").ignore_then(negative.labelled("a number")).or(unsigned_literal()).boxed()
}

/// Contracts, and the atoms among them.
fn contracts<'s>(expr: Rule<'s, Expr>) -> (Rule<'s, Contract>, Rule<'s, Contract>) {
    let atom_of = |contract: Rule<'s, Contract>| {
        let value = lower().separated_by(fixed(".")).at_least(1).at_most(2).collect();
        let value = value.map_with(|names, e| ContractKind::Value(names).at(span(e)));
        let binder = lower().then_ignore(fixed(":")).boxed();
        let param = ahead(binder.clone()).ignore_then(binder).or_not().then(contract.clone());
        choice((
            path()
                .then(arguments(contract.clone().or(value).boxed()))
                .map(|(path, args)| ContractKind::Named(path, args)),
            literal().map(ContractKind::Literal),
            fixed("flat")
                .ignore_then(expr.clone().delimited_by(fixed("("), fixed(")")))
                .map(ContractKind::Flat),
            fields(contract).map(ContractKind::Record),
            // The list is read once; whether it is a domain is decided later.
            parens(param.labelled("a contract").boxed()).map(ContractKind::Group),
        ))
        .map_with(|kind, e| kind.at(span(e)))
        .labelled("a contract")
        .boxed()
    };
    let contract = recursive(|contract| {
        let contract: Rule<Contract> = contract.boxed();
        let junction = |power, text, junction| {
            infix(left(power), operator(Token::Fixed(text)), move |a, (), b, e| {
                ContractKind::Junction(junction, a, b).at(span(e))
            })
        };
        atom_of(contract.clone())
            .pratt((
                junction(2, "&", Junction::And),
                junction(1, "|", Junction::Or),
                junction(1, "||", Junction::OrElse),
            ))
            .then(operator(Token::Fixed("->")).ignore_then(contract).or_not())
            .map_with(|(domain, range), e| match range {
                Some(range) => ContractKind::Arrow(domain, range).at(span(e)),
                None => domain,
            })
    })
    .boxed();
    (contract.clone(), atom_of(contract))
}

fn pattern<'s>() -> Rule<'s, Pattern> {
    recursive(|pattern| {
        let pattern: Rule<Pattern> = pattern.boxed();
        choice((
            path().then(arguments(pattern.clone())).map(|(p, args)| Pattern::Construct(p, args)),
            lower().map(Pattern::Bind),
            literal().map_with(|literal, e| Pattern::Literal(literal, span(e))),
            list(pattern).map(|(items, rest)| Pattern::List(items, rest.map(Box::new))),
        ))
        .labelled("a pattern")
    })
    .boxed()
}

/// `[label]` or `[!label]`.
fn label<'s>() -> Rule<'s, Target> {
    fixed("!")
        .or_not()
        .then(key("a label"))
        .delimited_by(fixed("["), fixed("]"))
        .map(|(not, name)| Target { name, is_label: true, inverted: not.is_some() })
        .boxed()
}

fn target<'s>() -> Rule<'s, Target> {
    let variable = fixed("!").or_not().then(lower());
    variable
        .map(|(not, name)| Target { name, is_label: false, inverted: not.is_some() })
        .or(label())
        .boxed()
}

fn assert<'s>(contract: Rule<'s, Contract>) -> Rule<'s, Assert> {
    let several = target().separated_by(fixed(",")).at_least(1).collect();
    let targets = label().map(|label| vec![label]).or(several.delimited_by(fixed("<"), fixed(">")));
    fixed("@")
        .map_with(|(), e| span(e))
        .then(targets.labelled("a contract").or_not())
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
    let definition = asserts.then_ignore(fixed("=")).then(expr).boxed();
    let link =
        choice((fixed("->").to(Link::Call), fixed("&").to(Link::And), fixed("|").to(Link::Or)));
    let split = just(Token::Lower("blame")).ignore_then(lower()).then(link).boxed();
    choice((
        fixed("let")
            .ignore_then(lower())
            .then(definition.clone())
            .map(|(name, (asserts, value))| Decl::Let { name, asserts, value }),
        fixed("fun").ignore_then(lower()).then(parens(lower())).then(definition).map(
            |((name, params), (asserts, body))| Decl::Fun(Function { name, params, asserts, body }),
        ),
        ahead(split.clone())
            .ignore_then(split)
            .then(lower())
            .then_ignore(fixed("="))
            .then(target())
            .map(|(((left, link), right), parent)| Decl::Blame { left, link, right, parent }),
    ))
    .then_ignore(fixed(";"))
    .boxed()
}

fn primary<'s>(expr: Rule<'s, Expr>) -> Rule<'s, Expr> {
    let arm = pattern().then_ignore(fixed("=>")).then(expr.clone());
    choice((
        unsigned_literal().map(ExprKind::Literal),
        path().then(arguments(expr.clone())).map(|(path, args)| ExprKind::Construct(path, args)),
        lower().map(|ident| ExprKind::Var(ident.name)),
        list(expr.clone()).map(|(items, rest)| ExprKind::List(items, rest)),
        fields(expr.clone()).map(ExprKind::Record),
        fixed("match")
            .ignore_then(expr.clone())
            .then(commas(arm.boxed()).delimited_by(fixed("{"), fixed("}")))
            .map(|(subject, arms)| ExprKind::Match(subject, arms)),
    ))
    .map_with(|kind, e| kind.at(span(e)))
    .or(expr.delimited_by(fixed("("), fixed(")")))
    .boxed()
}

fn prim_of<'s>(prims: &'static [Prim]) -> Rule<'s, Prim> {
    let find = move |text| prims.iter().copied().find(|prim| prim.name() == text);
    select! { Token::Fixed(text) if find(text).is_some() => find(text).unwrap_or(Prim::Add) }
        .labelled("an operator")
        .boxed()
}

fn negated(prim: Prim, operand: Expr, span: Span) -> Expr {
    match (prim, &*operand.kind) {
        (Prim::Neg, ExprKind::Literal(Literal::Number(digits))) if !digits.starts_with('-') => {
            ExprKind::Literal(Literal::Number(format!("-{digits}").into())).at(span)
        }
        _ => ExprKind::Prim(prim, vec![operand]).at(span),
    }
}

fn binary<'s>(expr: Rule<'s, Expr>, atom: Rule<'s, Contract>) -> Rule<'s, Expr> {
    use Prim::*;
    let call = commas(expr.clone()).delimited_by(operator(Token::Fixed("(")), fixed(")"));
    let field = operator(Token::Fixed(".")).ignore_then(key("a field name"));
    let applied = primary(expr).pratt((
        postfix(1, call, |f, args, e| ExprKind::Call(f, args).at(span(e))),
        postfix(1, field, |record, name, e| ExprKind::Field(record, name).at(span(e))),
    ));
    let unary = prim_of(&[Neg, Not])
        .labelled("an expression")
        .repeated()
        .foldr_with(applied.labelled("an expression"), |prim, operand, e| {
            negated(prim, operand, span(e))
        })
        .boxed();
    let arithmetic = |power, prims| {
        infix(left(power), prim_of(prims), |a, prim, b, e| {
            ExprKind::Prim(prim, vec![a, b]).at(span(e))
        })
    };
    let sum =
        unary.pratt((arithmetic(2, &[Mul, Div, Quot, Rem]), arithmetic(1, &[Add, Sub]))).boxed();

    enum Comparison {
        With(Prim, Expr),
        Is(Contract),
        Meets(Contract),
    }
    let comparison = choice((
        prim_of(&[Eq, Ne, Lt, Le, Gt, Ge]).then(sum.clone()).map(|(p, b)| Comparison::With(p, b)),
        operator(Token::Fixed("is")).ignore_then(atom.clone()).map(Comparison::Is),
        operator(Token::Lower("meets")).ignore_then(atom).map(Comparison::Meets),
    ));
    let logic = |power, text, make: fn(Expr, Expr) -> ExprKind| {
        infix(left(power), operator(Token::Fixed(text)), move |a, (), b, e| make(a, b).at(span(e)))
    };
    sum.then(comparison.or_not())
        .map_with(|(a, comparison), e| match comparison {
            None => a,
            Some(Comparison::With(prim, b)) => ExprKind::Prim(prim, vec![a, b]).at(span(e)),
            Some(Comparison::Is(contract)) => ExprKind::Is(a, contract).at(span(e)),
            Some(Comparison::Meets(contract)) => ExprKind::Meets(a, contract).at(span(e)),
        })
        .boxed()
        .pratt((logic(2, "&&", ExprKind::And), logic(1, "||", ExprKind::Or)))
        .boxed()
}

fn expression<'s>() -> Rule<'s, Expr> {
    recursive(|expr| {
        let expr: Rule<Expr> = expr.boxed();
        let (contract, atom) = contracts(expr.clone());
        let lambda = fixed("fun").ignore_then(parens(lower())).then_ignore(fixed("=>"));
        let lambda = lambda.then(expr.clone()).map(|(params, body)| ExprKind::Lambda(params, body));
        let branch = |word| fixed(word).ignore_then(expr.clone());
        let conditional = group((branch("if"), branch("then"), branch("else")))
            .map(|(test, yes, no)| ExprKind::If(test, yes, no));
        let asserts = assert(contract.clone()).labelled("an operator").repeated();
        let asserted = binary(expr.clone(), atom)
            .foldl_with(asserts, |value, assert, e| ExprKind::Assert(value, assert).at(span(e)));
        let tail = lambda.or(conditional).map_with(|kind, e| kind.at(span(e))).or(asserted);
        decl(expr, contract)
            .labelled("an expression")
            .repeated()
            .collect::<Vec<_>>()
            .then(tail.labelled("an expression"))
            .map_with(|(decls, tail), e| match decls.is_empty() {
                true => tail,
                false => ExprKind::Block(decls, tail).at(span(e)),
            })
    })
    .boxed()
}

fn module<'s>() -> Rule<'s, Module> {
    let expr = expression();
    let (contract, _) = contracts(expr.clone());
    let alias = fixed("contract")
        .ignore_then(upper())
        .then(arguments(upper().or(lower()).boxed()))
        .then_ignore(fixed("="))
        .then(contract.clone())
        .map(|((name, params), body)| Def { name, params, body: DefBody::Alias(body) });
    let variant = upper().then(arguments(contract.clone()));
    let data = group((
        fixed("opaque").or_not().then_ignore(fixed("type")),
        upper(),
        arguments(upper()).then_ignore(fixed("=")),
        variant.separated_by(fixed("|")).allow_leading().at_least(1).collect(),
    ))
    .map(|(opaque, name, params, variants)| Def {
        name,
        params,
        body: DefBody::Variants { opaque: opaque.is_some(), variants },
    });
    let declaration = alias
        .or(data)
        .then_ignore(fixed(";"))
        .map(Decl::Def)
        .or(decl(expr.clone(), contract.clone()));
    let item = choice((
        fixed("import")
            .ignore_then(ident("a path in quotes", unquote))
            .then_ignore(fixed("as"))
            .then(lower())
            .then_ignore(fixed(";"))
            .map(|(path, alias)| Item::Import { path, alias }),
        fixed("assume")
            .ignore_then(contract.clone())
            .then_ignore(fixed("=>"))
            .then(contract)
            .then_ignore(fixed(";"))
            .map(|(stronger, weaker)| Item::Assume(stronger, weaker)),
        fixed("export")
            .or_not()
            .then(declaration.labelled("a declaration"))
            .map(|(export, decl)| Item::Decl { export: export.is_some(), decl }),
    ));
    item.labelled("a declaration")
        .repeated()
        .collect()
        .then(expr.or_not())
        .map(|(items, result)| Module { items, result })
        .boxed()
}

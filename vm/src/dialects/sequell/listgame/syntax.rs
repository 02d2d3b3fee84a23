//! The grammar of `!lg` queries. It finds where each clause ends and that it is well formed, and
//! knows nothing of the game's fields and keywords.

use super::super::{is_blank, trim, trim_start};

/// The most brackets inside one another.
const MAX_NESTING: usize = 64;

/// Longer spellings come first.
const COMPARISONS: [&str; 12] =
    ["!==", "!~~", "==", "!=", "<=", ">=", "=~", "!~", "~~", "=", "<", ">"];
const ARITHMETIC: [&str; 10] = ["**", "||", "&&", "+", "-", "*", "/", "%", "|", "&"];
const FIELD_LISTS: [&str; 5] = ["s=", "x=", "o=", "max=", "min="];

/// What a query lacks, and the text from there on.
pub(super) struct Mistake<'t> {
    pub expected: &'static str,
    pub rest: &'t [u8],
}

type Parsed<'t, T = ()> = Result<T, Mistake<'t>>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clause {
    /// A keyword, a comparison, a group, an expression or a subquery.
    Condition,
    Or,
    Ratio,
    /// `?:` and all that follows it.
    Filter,
    Option,
    Number(i64),
    /// `key:"text"`.
    Keyed,
    /// One of [`FIELD_LISTS`] with its fields.
    Fields,
}

fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_.".contains(&byte)
}

pub(super) struct Parser<'t> {
    rest: &'t [u8],
    /// The brackets that are open, each as the byte that closes it.
    open: Vec<u8>,
    previous: Option<Clause>,
}

impl<'t> Parser<'t> {
    pub fn new(query: &'t [u8]) -> Self {
        Self { rest: query, open: Vec::new(), previous: None }
    }

    /// The next clause with its text, or `None` at the end of the query or of its brackets.
    pub fn clause(&mut self) -> Parsed<'t, Option<(Clause, &'t [u8])>> {
        self.skip_blanks();
        let (start, previous) = (self.rest, self.previous);
        let clause = if self.is_at_end() { None } else { Some(self.read_clause()?) };
        let is_misplaced = match previous {
            Some(Clause::Or) => !matches!(clause, Some(Clause::Condition | Clause::Number(_))),
            Some(Clause::Ratio) | None => clause == Some(Clause::Or),
            Some(_) => false,
        };
        if is_misplaced {
            return Err(Mistake { expected: "a condition on each side of `||`", rest: start });
        }
        self.previous = clause;
        Ok(clause.map(|clause| (clause, trim(&start[..start.len() - self.rest.len()]))))
    }

    fn read_clause(&mut self) -> Parsed<'t, Clause> {
        if self.eat("||") {
            return Ok(Clause::Or);
        }
        if self.eat("/") {
            return Ok(Clause::Ratio);
        }
        if self.eat("?:") {
            return self.expression().map(|()| Clause::Filter);
        }
        if let Some(number) = self.integer() {
            return Ok(Clause::Number(number));
        }
        if let [b'-', b'a'..=b'z' | b'A'..=b'Z', ..] = self.rest {
            self.value();
            return Ok(Clause::Option);
        }
        let name = self.rest.iter().take_while(|&&byte| is_name_byte(byte)).count();
        match &self.rest[name..] {
            [b':', b'"' | b'\'', ..] if name > 0 => {
                self.rest = &self.rest[name + 1..];
                self.quoted().map(|_| Clause::Keyed)
            }
            [b'=', b'=' | b'~', ..] => self.condition().map(|()| Clause::Condition),
            _ if self.eat_any(&FIELD_LISTS) => self.fields().map(|()| Clause::Fields),
            _ => self.condition().map(|()| Clause::Condition),
        }
    }

    fn integer(&mut self) -> Option<i64> {
        let sign = usize::from(matches!(self.rest, [b'-' | b'+', ..]));
        let digits = self.rest[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let (number, after) = self.rest.split_at(sign + digits);
        if after.first().is_some_and(|next| !is_blank(*next) && Some(next) != self.open.last()) {
            return None;
        }
        let number = str::from_utf8(number).ok()?.parse().ok()?;
        self.rest = after;
        Some(number)
    }

    /// Such as `-avg(turn),name%`.
    fn fields(&mut self) -> Parsed<'t> {
        loop {
            self.eat_any(&["-", "+"]);
            self.operand("a field")?;
            // A call or an expression may be given a name.
            if self.eat(":") {
                self.name()?;
            }
            self.eat("%");
            if !self.eat(",") {
                return Ok(());
            }
            self.skip_blanks();
        }
    }

    fn condition(&mut self) -> Parsed<'t> {
        loop {
            while self.eat("!") {}
            if self.eat("(") {
                self.inside(b')', "`)`", Self::clauses)?;
            } else if self.rest.starts_with(b"$") && !self.is_at_form() {
                self.eat("$");
                self.expression()?;
                self.eat("$");
            } else {
                self.operand("a condition")?;
            }
            if self.rest.starts_with(b"||") || !self.eat_any(&["|", "&"]) {
                return self.comparison();
            }
        }
    }

    /// The operator and value after a field, if it has them.
    fn comparison(&mut self) -> Parsed<'t> {
        let start = self.rest;
        self.skip_blanks();
        let is_spaced = self.rest.len() < start.len();
        if !self.eat_any(&COMPARISONS) {
            self.rest = start;
            return Ok(());
        }
        // `xl > 9` has a value, but `ktyp= win` is an empty one and then a keyword.
        let is_ordering = matches!(trim_start(start), [b'<' | b'>', ..]);
        if (is_spaced || is_ordering) && !trim_start(self.rest).starts_with(b"||") {
            self.skip_blanks();
        }
        if !self.quoted()? && !self.form()? {
            self.value();
        }
        Ok(())
    }

    /// A bare value, which may be empty. A regex may have brackets of its own.
    fn value(&mut self) {
        let mut depth = 0_usize;
        while let Some(&byte) = self.rest.first().filter(|&&byte| !is_blank(byte)) {
            match byte {
                _ if depth == 0 && self.is_at_end() => break,
                b'(' | b'[' => depth += 1,
                b')' | b']' => depth = depth.saturating_sub(1),
                b'\\' if self.rest.get(1).is_some_and(|next| b"()[]".contains(next)) => {
                    self.rest = &self.rest[1..];
                }
                _ => {}
            }
            self.rest = &self.rest[1..];
        }
    }

    /// A keyword, a nick, a field, a call, a string or a form.
    fn operand(&mut self, expected: &'static str) -> Parsed<'t> {
        if self.quoted()? || self.form()? {
            return Ok(());
        }
        // A nick may hold brackets.
        let mut depth = 0_usize;
        let is_part = |byte: &&u8| match **byte {
            b'[' | b'{' => {
                depth += 1;
                true
            }
            b']' | b'}' => depth.checked_sub(1).map(|outer| depth = outer).is_some(),
            byte => is_name_byte(byte) || b":@-+*%'`^\\".contains(&byte),
        };
        let (word, after) = self.rest.split_at(self.rest.iter().take_while(is_part).count());
        if word.is_empty() {
            return self.mistake(expected);
        }
        self.rest = after;
        // As in `from:$lm[…]`.
        if word.ends_with(b":") && self.form()? { Ok(()) } else { self.arguments() }
    }

    /// Those of a call, if any follow.
    fn arguments(&mut self) -> Parsed<'t> {
        if !self.eat("(") {
            return Ok(());
        }
        self.inside(b')', "`)`", |parser| {
            parser.skip_blanks();
            let mut has_more = !parser.is_at_end();
            while has_more {
                parser.expression()?;
                has_more = parser.eat(",");
            }
            Ok(())
        })
    }

    fn is_at_form(&self) -> bool {
        ["${", "$[", "$lg[", "$lm["].iter().any(|start| self.rest.starts_with(start.as_bytes()))
    }

    /// Reads `${expression}`, or a subquery with any `:name`, and says whether there was one.
    fn form(&mut self) -> Parsed<'t, bool> {
        if self.eat("${") {
            self.inside(b'}', "`}`", Self::expression)?;
        } else if self.eat_any(&["$[", "$lg[", "$lm["]) {
            self.inside(b']', "`]`", Self::clauses)?;
            if self.eat(":") {
                self.name()?;
            }
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn clauses(&mut self) -> Parsed<'t> {
        self.previous = None;
        if self.clause()?.is_none() && self.open.last() == Some(&b')') {
            return self.mistake("a condition");
        }
        while self.clause()?.is_some() {}
        Ok(())
    }

    /// Operands and operators. Two conditions with no operator between them must both hold.
    fn expression(&mut self) -> Parsed<'t> {
        loop {
            self.primary()?;
            self.skip_blanks();
            // In `N>1 %<50`, the `%` starts the next condition.
            let is_percentage = matches!(self.rest, [b'%', b'<' | b'>' | b'=' | b'!', ..]);
            let may_end = is_percentage || self.eat_any(&COMPARISONS) || !self.eat_any(&ARITHMETIC);
            self.skip_blanks();
            let is_closed = matches!(self.rest, [b',' | b'$', ..]) && !self.is_at_form();
            if may_end && (is_closed || self.is_at_end()) {
                return Ok(());
            }
        }
    }

    fn primary(&mut self) -> Parsed<'t> {
        self.skip_blanks();
        while self.eat_any(&["-", "+", "!"]) {
            self.skip_blanks();
        }
        if self.eat("(") {
            return self.inside(b')', "`)`", Self::expression);
        }
        // A filter calls the percentage `%`, and `count(*)` counts rows.
        if self.quoted()? || self.form()? || self.eat_any(&["%", "*"]) {
            return Ok(());
        }
        self.name()?;
        self.arguments()
    }

    fn name(&mut self) -> Parsed<'t> {
        let is_part = |byte: &&u8| is_name_byte(**byte) || b":@".contains(byte);
        match self.rest.iter().take_while(is_part).count() {
            0 => self.mistake("a field or a value"),
            length => {
                self.rest = &self.rest[length..];
                Ok(())
            }
        }
    }

    /// Reads a quoted string, and says whether there was one.
    fn quoted(&mut self) -> Parsed<'t, bool> {
        let [quote @ (b'"' | b'\''), inside @ ..] = self.rest else { return Ok(false) };
        let mut bytes = inside.iter();
        while let Some(byte) = bytes.next() {
            if byte == quote {
                self.rest = bytes.as_slice();
                return Ok(true);
            } else if *byte == b'\\' {
                bytes.next();
            }
        }
        self.mistake("a closing quote")
    }

    /// Reads what follows an opening bracket, and then the closing one.
    fn inside(
        &mut self,
        closer: u8,
        expected: &'static str,
        read: fn(&mut Self) -> Parsed<'t>,
    ) -> Parsed<'t> {
        if self.open.len() == MAX_NESTING {
            return self.mistake("fewer brackets inside one another");
        }
        self.open.push(closer);
        read(self)?;
        self.open.pop();
        match self.rest.strip_prefix(&[closer]) {
            Some(rest) => self.rest = rest,
            None => return self.mistake(expected),
        }
        Ok(())
    }

    fn is_at_end(&self) -> bool {
        self.rest.is_empty() || self.rest.first() == self.open.last()
    }

    fn skip_blanks(&mut self) {
        self.rest = trim_start(self.rest);
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.strip_prefix(text.as_bytes()).map(|rest| self.rest = rest).is_some()
    }

    fn eat_any(&mut self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.eat(text))
    }

    fn mistake<T>(&self, expected: &'static str) -> Parsed<'t, T> {
        Err(Mistake { expected, rest: self.rest })
    }
}

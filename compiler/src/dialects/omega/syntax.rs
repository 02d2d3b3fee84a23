//! Reads OmegaScript. Bad syntax becomes a node, since it is an error only if a render reaches it.

use std::ops::Index;
use std::rc::Rc;

use quintet_vm::bytecode::module::Span;
use quintet_vm::text::excerpt;
use quintet_vm::text::scan::is_name_byte;
use smallvec::SmallVec;

use crate::effort;
use crate::unit::{Compiled, Unit};

/// A macro sees this many arguments, as `$1` to `$9`.
pub const MAX_MACRO_ARGUMENTS: usize = 9;

const MAX_BAD_CODES: usize = 1000;

pub type Name = Rc<[u8]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PassageId(usize);

/// A file, or an argument of a command.
pub struct Passage {
    pub nodes: SmallVec<[Node; 1]>,
    pub span: Span,
    /// No `$N` in it, however deep, has a higher number.
    pub arguments_used: usize,
    /// How many bad `$` codes it holds. No render can reach a second one, but a check lists more.
    bad_codes: usize,
}

pub enum Node {
    Text(SmallVec<[u8; 24]>, Span),
    /// `$1` to `$9`, counted from 0.
    Argument(usize, Span),
    /// `$_`
    Item(Span),
    Call(Call),
    Mistake {
        message: String,
        help: &'static str,
        span: Span,
    },
}

pub struct Call {
    /// Empty for a comment.
    pub name: Name,
    pub arguments: SmallVec<[PassageId; 2]>,
    /// The `$` and the name.
    pub span: Span,
}

impl Passage {
    /// Its text, if it is written as text and escapes alone.
    pub fn literal(&self) -> Option<&[u8]> {
        match self.nodes.as_slice() {
            [] => Some(b""),
            [Node::Text(text, _)] => Some(text),
            _ => None,
        }
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.nodes.iter().filter_map(|node| match node {
            Node::Call(call) => Some(call),
            _ => None,
        })
    }

    fn push_text(&mut self, text: &[u8], span: Span) {
        match self.nodes.last_mut() {
            _ if text.is_empty() => {}
            Some(Node::Text(before, _)) => before.extend_from_slice(text),
            _ => self.nodes.push(Node::Text(SmallVec::from_slice(text), span)),
        }
    }
}

/// The passages of all files. They lie side by side, so that dropping them does not recurse.
#[derive(Default)]
pub struct Passages(Vec<Passage>);

impl Index<PassageId> for Passages {
    type Output = Passage;

    fn index(&self, id: PassageId) -> &Passage {
        &self.0[id.0]
    }
}

impl Passages {
    pub fn parse(&mut self, unit: &mut Unit, whole: Span) -> Compiled<PassageId> {
        let source = unit.source(whole);
        let mut parser = Parser { text: &source.text, place: 0, whole, passages: self };
        parser.passage(unit, false)
    }
}

struct Parser<'p> {
    text: &'p [u8],
    place: usize,
    whole: Span,
    passages: &'p mut Passages,
}

impl Parser<'_> {
    fn span_from(&self, start: usize) -> Span {
        Span { start: start as u32, end: self.place as u32, ..self.whole }
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.place).copied()
    }

    /// Reads to the end of the file or, for an argument, to its `,` or `}`.
    fn passage(&mut self, unit: &mut Unit, is_argument: bool) -> Compiled<PassageId> {
        let start = self.place;
        let mut passage =
            Passage { nodes: SmallVec::new(), span: self.whole, arguments_used: 0, bad_codes: 0 };
        let mut open_braces = 0;
        loop {
            let text_start = self.place;
            self.skip_text(is_argument, &mut open_braces);
            let (text, dollar) = (&self.text[text_start..self.place], self.place);
            passage.push_text(text, self.span_from(text_start));
            effort::add_parts(usize::from(!text.is_empty()));
            unit.add_part(self.span_from(dollar))?;
            if self.peek() != Some(b'$') {
                break;
            }
            self.place += 1;
            let ends_argument = |byte| is_argument && open_braces == 0 && b",}".contains(&byte);
            match self.peek().filter(|&byte| !ends_argument(byte)) {
                Some(code) => self.construct(unit, code, &mut passage)?,
                // Omega repeats the text before a final `$`.
                None => passage.push_text(&[text, b"$"].concat(), self.span_from(dollar)),
            }
        }
        // The format of a `$date` is read a second time, and may then name any argument.
        if passage.literal().is_some_and(|text| text.contains(&b'$')) {
            passage.arguments_used = MAX_MACRO_ARGUMENTS;
        }
        passage.span = self.span_from(start);
        passage.nodes.shrink_to_fit();
        self.passages.0.push(passage);
        Ok(PassageId(self.passages.0.len() - 1))
    }

    fn skip_text(&mut self, is_argument: bool, open_braces: &mut usize) {
        if !is_argument {
            let rest = &self.text[self.place..];
            self.place += memchr::memchr(b'$', rest).unwrap_or(rest.len());
            return;
        }
        while let Some(byte) = self.peek() {
            match byte {
                b'$' => return,
                b',' | b'}' if *open_braces == 0 => return,
                b'{' => *open_braces += 1,
                b'}' => *open_braces -= 1,
                _ => {}
            }
            self.place += 1;
        }
    }

    /// Reads what follows a `$`, starting with `code`.
    fn construct(&mut self, unit: &mut Unit, code: u8, passage: &mut Passage) -> Compiled<()> {
        let dollar = self.place - 1;
        if code == b'{' || code.is_ascii_alphabetic() {
            return self.call(unit, passage);
        }
        self.place += 1;
        let span = self.span_from(dollar);
        match code {
            b'$' => passage.push_text(b"$", span),
            b'(' => passage.push_text(b"{", span),
            b')' => passage.push_text(b"}", span),
            b'.' => passage.push_text(b",", span),
            b'_' => passage.nodes.push(Node::Item(span)),
            b'1'..=b'9' => {
                let number = usize::from(code - b'0');
                passage.arguments_used = passage.arguments_used.max(number);
                passage.nodes.push(Node::Argument(number - 1, span));
            }
            _ => {
                // The byte is read again, because a brace still counts.
                self.place -= 1;
                passage.bad_codes += 1;
                if passage.bad_codes == 1 || unit.is_checked() && passage.bad_codes <= MAX_BAD_CODES
                {
                    let message = format!("Unknown $ code in: {}", self.line_from(dollar));
                    let help = "write `$$` for a dollar sign";
                    passage.nodes.push(Node::Mistake { message, help, span });
                }
            }
        }
        Ok(())
    }

    fn call(&mut self, unit: &mut Unit, passage: &mut Passage) -> Compiled<()> {
        let start = self.place;
        while self.peek().is_some_and(is_name_byte) {
            self.place += 1;
        }
        let (name, span) = (self.text[start..self.place].into(), self.span_from(start - 1));
        let mut arguments = SmallVec::new();
        if self.peek() == Some(b'{') {
            while matches!(self.peek(), Some(b'{' | b',')) {
                self.place += 1;
                let argument = unit.nested(span, |unit| self.passage(unit, true))?;
                passage.arguments_used =
                    passage.arguments_used.max(self.passages[argument].arguments_used);
                arguments.push(argument);
            }
            if self.peek().is_none() {
                let message = format!("missing }} in {}", self.line_from(start - 1));
                let help = "write `$(` and `$)` for braces that have no partner";
                passage.nodes.push(Node::Mistake { message, help, span });
                return Ok(());
            }
            self.place += 1;
        }
        passage.nodes.push(Node::Call(Call { name, arguments, span }));
        Ok(())
    }

    fn line_from(&self, start: usize) -> String {
        let shown = excerpt(&self.text[start..]);
        shown.lines().next().unwrap_or_default().into()
    }
}

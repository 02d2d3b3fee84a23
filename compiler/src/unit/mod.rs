//! One compilation: its sources, functions and locals, and the services that front ends share.

pub(crate) mod findings;

use std::sync::Arc;

use quintet_vm::builtin::core::{PURE_USER_VALUE, REQUIRED, USER, USER_VALUE};
use quintet_vm::builtin::{Arity, Builtin, Type};
use quintet_vm::bytecode::instruction::FunctionId;
use quintet_vm::bytecode::module::{Source, Span};
use quintet_vm::host::Host;
use quintet_vm::host::UserBody;
use quintet_vm::text::utf8;
use quintet_vm::{Fault, Language, Limit, Limits, Location, Remark};

use self::findings::Findings;
use crate::effort::{self, Allowance};
use crate::ir::{Expr, Function, Local, Yields};
use crate::stack::with_stack;
use crate::suggest::nearest;

/// A template with more unknown names than this gets no hints for the rest.
const MAX_SUGGESTIONS: usize = 50;

pub type Compiled<T> = Result<T, Box<Fault>>;

/// How to compile.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// Off, everything takes its general form and no pass runs.
    pub optimise: bool,
    pub limits: &'a Limits,
    /// Its files, functions and services are known in advance. Its parameters, environment, clock
    /// and seed are not: they may differ from render to render.
    pub host: &'a Host,
    /// For text that turned up during a render: the snippet's mode.
    pub snippet_mode: Option<u32>,
}

pub struct Unit<'a> {
    pub options: Options<'a>,
    pub language: &'static Language,
    pub(crate) sources: Vec<Arc<Source>>,
    pub(crate) source_bytes: usize,
    pub(crate) functions: Vec<Function>,
    pub(crate) required_fields: Vec<Vec<u8>>,
    pub(crate) reads_all_fields: bool,
    /// There if the template is being checked rather than compiled.
    pub(crate) findings: Option<Findings>,
    allowance: Allowance,
    locals: u32,
    nesting: usize,
    suggestions: usize,
    pub(crate) errors: Vec<Fault>,
    pub(crate) remarks: Vec<Remark>,
}

impl<'a> Unit<'a> {
    pub(crate) fn new(language: &'static Language, options: Options<'a>) -> Self {
        Self {
            options,
            language,
            sources: Vec::new(),
            source_bytes: 0,
            functions: Vec::new(),
            required_fields: Vec::new(),
            reads_all_fields: false,
            findings: None,
            allowance: Allowance::new(options.limits),
            locals: 0,
            nesting: 0,
            suggestions: 0,
            errors: Vec::new(),
            remarks: Vec::new(),
        }
    }

    /// Adds the template or a file that it includes, and gives the span of all of it.
    pub fn add_source(&mut self, source: Source) -> Compiled<Span> {
        self.source_bytes += source.text.len();
        if self.source_bytes > self.options.limits.source.min(u32::MAX as usize) {
            let mut fault = self.options.limits.fault(Limit::Source);
            fault.message += &format!(" at {}", source.name);
            return Err(fault);
        }
        let span =
            Span { source: self.sources.len() as u32, start: 0, end: source.text.len() as u32 };
        self.sources.push(Arc::new(source));
        Ok(span)
    }

    /// Reads a file of the host as a further source. The inner error says why it cannot be read.
    pub fn include(&mut self, path: &[u8]) -> Compiled<std::io::Result<Span>> {
        let room = self.options.limits.source.saturating_sub(self.source_bytes);
        let read = self.options.host.files().and_then(|files| files.read(path, room));
        // Decoding a file that was cut at the limit could hide that.
        match read.and_then(|it| Ok(if it.len() > room { it } else { utf8::unmarked(&it)?.into() }))
        {
            Ok(text) => self.add_source(Source { name: utf8::spelled_out(path), text }).map(Ok),
            Err(error) => Ok(Err(error)),
        }
    }

    /// The source that `span` lies in.
    pub fn source(&self, span: Span) -> Arc<Source> {
        self.sources[span.source as usize].clone()
    }

    /// A name for a value that is bound once.
    pub fn local(&mut self) -> Local {
        crate::effort::add_parts(crate::effort::LOCAL_PARTS);
        self.locals += 1;
        Local { id: self.locals, ty: Type::Any, is_variable: false, is_present: false }
    }

    /// A name that may be assigned. Every value that it is given must be a `ty`.
    pub fn variable(&mut self, ty: Type) -> Local {
        Local { ty, is_variable: true, ..self.local() }
    }

    /// Announces a function, so that code can call it before it is defined. Its body sees its
    /// parameters and no other local.
    pub fn declare(
        &mut self,
        name: &str,
        parameters: Vec<Local>,
        yields: Yields,
        span: Span,
    ) -> FunctionId {
        effort::add_parts(effort::HEAVY_PARTS + parameters.len());
        let body = Expr::nil(span);
        self.functions.push(Function { name: name.into(), parameters, yields, info: None, body });
        FunctionId(self.functions.len() as u32 - 1)
    }

    pub fn define(&mut self, id: FunctionId, body: Expr) {
        self.functions[id.index()].body = body;
    }

    pub fn function_mut(&mut self, id: FunctionId) -> &mut Function {
        &mut self.functions[id.index()]
    }

    /// Says that a builtin will read this field by name.
    pub fn require_field(&mut self, name: &[u8]) {
        self.required_fields.push(name.to_vec());
    }

    /// Says that a builtin, or code loaded during the render, may read any field.
    pub fn require_all_fields(&mut self) {
        self.reads_all_fields = true;
    }

    /// The arity of the embedding program's function `name`, if it defines one.
    pub fn user_function(&self, name: &[u8]) -> Option<Arity> {
        self.options.host.functions.get(name).map(|function| function.arity)
    }

    /// The language's builtin called `name`, unless it leaves that name to the embedding program.
    pub fn builtin(&self, name: &[u8]) -> Option<&'static Builtin> {
        let builtin = self.language.builtin(name)?;
        (!builtin.yields_name() || self.user_function(name).is_none()).then_some(builtin)
    }

    /// `value`, which reads the field `name`. Under a strict host it fails if that is missing.
    pub fn required(&mut self, name: Expr, value: impl FnOnce(Expr) -> Expr) -> Expr {
        if !self.options.host.is_strict {
            return value(name);
        }
        let span = name.span;
        let check = |name: Expr| Expr::call(&REQUIRED, vec![name.clone(), value(name)], span);
        if name.as_const().is_some() {
            return check(name);
        }
        let local = self.local();
        Expr::bind(vec![(local, name)], check(local.get(span)))
    }

    /// A call of the embedding program's function. Its result is a text, unless it is typed.
    pub fn call_user_function(&self, name: &[u8], mut arguments: Vec<Expr>, span: Span) -> Expr {
        arguments.insert(0, Expr::text(name, span));
        let builtin = match self.options.host.functions.get(name) {
            Some(function) if function.is_pure => &PURE_USER_VALUE,
            _ if self.is_typed_user_function(name) => &USER_VALUE,
            _ => &USER,
        };
        Expr::call(builtin, arguments, span)
    }

    pub fn is_typed_user_function(&self, name: &[u8]) -> bool {
        let function = self.options.host.functions.get(name);
        function.is_some_and(|function| matches!(function.body, UserBody::Typed(_)))
    }

    /// Counts a token or a node that a front end keeps, and checks the size.
    #[inline]
    pub fn add_part(&self, span: Span) -> Compiled<()> {
        effort::add_parts(1);
        self.check_size(span)
    }

    /// Fails once the template has become too much to compile. A front end calls this wherever it
    /// can go on building without end.
    #[inline]
    pub fn check_size(&self, span: Span) -> Compiled<()> {
        if self.is_too_large() { Err(self.too_large(span)) } else { Ok(()) }
    }

    /// Whether the compilation is bound to fail for its size, so that lowering may as well stop.
    #[inline]
    pub fn is_too_large(&self) -> bool {
        self.allowance.is_spent()
    }

    /// Whether it is so far from too large that code may be compiled in two ways.
    pub fn has_room_to_spare(&self) -> bool {
        self.allowance.has_plenty()
    }

    /// The error for a template with too many parts.
    #[cold]
    pub fn too_large(&self, span: Span) -> Box<Fault> {
        let mut fault = self.options.limits.fault(Limit::Source);
        fault.message = "source limit reached: the template has too many parts to compile".into();
        self.locate(fault, Span { end: span.end.min(span.start.saturating_add(1)), ..span })
    }

    /// Runs `work` one level of nesting deeper, with stack to spare.
    pub fn nested<T>(
        &mut self,
        span: Span,
        work: impl FnOnce(&mut Self) -> Compiled<T>,
    ) -> Compiled<T> {
        if self.nesting >= self.options.limits.nesting {
            return Err(self.too_deep(span));
        }
        self.nesting += 1;
        let result = with_stack(|| work(self));
        self.nesting -= 1;
        result
    }

    /// The error for nesting past the limit, for a parser that counts levels itself.
    pub fn too_deep(&self, span: Span) -> Box<Fault> {
        self.locate(self.options.limits.fault(Limit::Nesting), span)
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Box<Fault> {
        self.locate(Fault::new(message), span)
    }

    pub fn locate(&self, mut fault: Box<Fault>, span: Span) -> Box<Fault> {
        fault.location =
            Some(Location { source: self.source(span), start: span.start, end: span.end });
        fault
    }

    /// Records an error that the front end can read past. The compilation fails with the first.
    pub fn report(&mut self, fault: Fault) {
        const MAX_ERRORS: usize = 1000;
        if self.errors.len() < MAX_ERRORS {
            self.errors.push(fault);
        }
    }

    /// Tells the template's author why some code is slower than it could be.
    pub fn remark(&mut self, span: Span, text: String) {
        const MAX_REMARKS: usize = 20;
        if self.remarks.len() < MAX_REMARKS {
            self.remarks.push(Remark { span, text });
        }
    }

    /// The builtin, form, user function or one of `others` that `name` may be a misspelling of.
    pub fn suggest<'n>(
        &mut self,
        name: &[u8],
        others: impl IntoIterator<Item = &'n [u8]>,
    ) -> Option<String> {
        self.suggestions += 1;
        if self.suggestions > MAX_SUGGESTIONS {
            return None;
        }
        let mut names: Vec<&str> =
            self.language.signatures().map(|signature| signature.name).collect();
        names.extend(
            self.options.host.functions.keys().filter_map(|name| str::from_utf8(name).ok()),
        );
        for other in others {
            names.extend(str::from_utf8(other));
        }
        nearest(str::from_utf8(name).ok()?, names).map(String::from)
    }
}

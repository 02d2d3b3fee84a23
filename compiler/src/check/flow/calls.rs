//! Calls of a template's own functions.

use hashbrown::HashMap;

use super::Flow;
use super::value::Value;

/// An argument is hashed, bound and kept with the result, even if it holds nothing.
const ARGUMENT_WORK: usize = 3;

#[derive(Default)]
pub(super) struct Calls {
    running: HashMap<u32, Running>,
    /// The results of calls that changed nothing, and the version of the state that they hold for.
    results: HashMap<(u32, Vec<Value>), Value>,
    version: u64,
}

/// What is known so far of a call in progress, together with those that it makes of itself.
#[derive(Default)]
struct Running {
    arguments: Vec<Value>,
    result: Value,
    recurses: bool,
    has_new_arguments: bool,
}

impl Flow<'_, '_> {
    /// Calls one of the functions that `callee` may be. `arguments` is told how many it takes.
    pub(super) fn call_any(
        &mut self,
        callee: &Value,
        arguments: impl Fn(usize) -> Vec<Value>,
    ) -> Value {
        let (mut result, mut branches) = (Value::default(), Vec::new());
        for function in callee.functions() {
            if self.is_spent() {
                break;
            }
            let mark = self.state.mark();
            let count = self.functions[function as usize].parameters.len();
            result.join(&self.call(function, arguments(count)));
            branches.push(self.state.undo(mark));
        }
        self.state.merge(branches);
        result
    }

    /// A recursive call only adds its arguments to the call in progress, and gives the result that
    /// is known so far. Any other is run, unless the same call has been run in the same state.
    pub(super) fn call(&mut self, id: u32, mut arguments: Vec<Value>) -> Value {
        self.state.work += 4 + arguments.iter().map(|it| ARGUMENT_WORK + it.cost()).sum::<usize>();
        arguments.resize(self.functions[id as usize].parameters.len(), Value::default());
        if let Some(running) = self.calls.running.get_mut(&id) {
            running.recurses = true;
            for (known, argument) in running.arguments.iter_mut().zip(&arguments) {
                running.has_new_arguments |= known.join(argument);
            }
            return running.result.clone();
        }
        let (key, version) = ((id, arguments), self.state.version);
        if self.calls.version != version {
            (self.calls.results, self.calls.version) = (HashMap::new(), version);
        }
        if let Some(result) = self.calls.results.get(&key) {
            return result.clone();
        }
        let result = self.run(id, key.1.clone());
        if self.state.version == version {
            self.calls.results.insert(key, result.clone());
        }
        result
    }

    /// Runs the body, and again for as long as recursive calls bring new arguments or results.
    fn run(&mut self, id: u32, arguments: Vec<Value>) -> Value {
        let function = &self.functions[id as usize];
        self.calls.running.insert(id, Running { arguments, ..Running::default() });
        loop {
            let arguments = self.calls.running[&id].arguments.clone();
            for (&parameter, argument) in function.parameters.iter().zip(arguments) {
                self.bind(parameter, argument);
            }
            let mark = self.state.mark();
            let result = self.expr(&function.body);
            let mut running = self.calls.running.remove(&id).unwrap_or_default();
            if !running.recurses {
                return result;
            }
            // The calls that it made saw a result that was not final.
            self.state.version += 1;
            let has_grown = running.result.join(&result) | self.state.widen(mark);
            if !(has_grown | std::mem::take(&mut running.has_new_arguments)) {
                return running.result;
            }
            self.calls.running.insert(id, running);
        }
    }
}

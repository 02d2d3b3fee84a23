//! The way to the runtime when a literal does not fit the output.
//!
//! That is rare, but it can happen at every literal, and an ordinary call there would have a loop
//! keep its values on the stack. This function saves every register itself instead.

use cranelift_codegen::Context;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use quintet_vm::run::native::runtime;

use super::{address, signature};
use crate::Declined;

/// It takes the context, a value, and where to store the head of `runtime::overflow`'s result.
pub(crate) fn define(
    module: &mut JITModule,
    context: &mut Context,
    scratch: &mut FunctionBuilderContext,
) -> Result<FuncId, Declined> {
    context.func.signature = signature(CallConv::PreserveAll, 4, 0);
    let function = module.declare_anonymous_function(&context.func.signature)?;
    let mut builder = FunctionBuilder::new(&mut context.func, scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    builder.seal_block(entry);
    let [cx, head, body, result] = std::array::from_fn(|place| builder.block_params(entry)[place]);
    let show = builder.ins().iconst(I64, address!(runtime::overflow) as i64);
    let show_signature =
        builder.import_signature(signature(module.isa().default_call_conv(), 3, 2));
    let call = builder.ins().call_indirect(show_signature, show, &[cx, head, body]);
    let returned = builder.inst_results(call)[0];
    builder.ins().store(MemFlagsData::trusted(), returned, result, 0);
    builder.ins().return_(&[]);
    builder.finalize(module.target_config());
    module.define_function(function, context)?;
    module.clear_context(context);
    Ok(function)
}

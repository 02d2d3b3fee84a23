//! Register allocation. The IR is a tree, so lifetimes nest: registers are taken and freed like a
//! stack, and a frame is as large as the deepest that stack gets.

use hashbrown::HashMap;
use quintet_vm::bytecode::instruction::{FarReg, Reg};

use crate::ir::Local;

/// The registers that a [`Reg`] can name. Far ones come after them.
const NEAR_REGISTERS: u32 = 1 << u16::BITS;
/// Locals past this register go far, which leaves the rest for passing values.
const NEAR_LOCALS: u32 = NEAR_REGISTERS / 2;

/// Where a local lives.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Near(Reg),
    Far(FarReg),
}

/// How many registers of each kind are taken.
#[derive(Clone, Copy, Default)]
pub(super) struct InUse {
    near: u32,
    far: u32,
}

#[derive(Default)]
pub(super) struct Registers {
    in_use: InUse,
    most: InUse,
    homes: HashMap<u32, Home>,
    has_stray_local: bool,
}

impl Registers {
    pub fn take(&mut self) -> Reg {
        self.in_use.near += 1;
        self.most.near = self.most.near.max(self.in_use.near);
        // If this wraps, `frame_size` refuses the function.
        Reg((self.in_use.near - 1) as u16)
    }

    pub fn take_home(&mut self) -> Home {
        if self.in_use.near < NEAR_LOCALS {
            return Home::Near(self.take());
        }
        self.in_use.far += 1;
        self.most.far = self.most.far.max(self.in_use.far);
        Home::Far(FarReg(NEAR_REGISTERS + self.in_use.far - 1))
    }

    pub fn is_topmost(&self, reg: Reg) -> bool {
        u32::from(reg.0) + 1 == self.in_use.near
    }

    pub fn in_use(&self) -> InUse {
        self.in_use
    }

    pub fn free_down_to(&mut self, in_use: InUse) {
        self.in_use = in_use;
    }

    pub fn place(&mut self, local: Local, home: Home) {
        self.homes.insert(local.id, home);
    }

    pub fn home(&mut self, local: Local) -> Home {
        let home = self.homes.get(&local.id).copied();
        self.has_stray_local |= home.is_none();
        home.unwrap_or(Home::Near(Reg(0)))
    }

    pub fn frame_size(&self) -> Result<u32, &'static str> {
        match self.most {
            _ if self.has_stray_local => Err("the compiler used a local outside its function"),
            InUse { near: NEAR_REGISTERS.., .. } => {
                Err("this holds too many values at once; split it up")
            }
            InUse { near, far: 0 } => Ok(near),
            InUse { far, .. } => Ok(NEAR_REGISTERS + far),
        }
    }
}

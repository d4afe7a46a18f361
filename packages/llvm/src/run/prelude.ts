/** The few functions of the interpreter's own that call others, and so need frames. */
export const PRELUDE = `
define void @afterimage.main() {
  call void @afterimage.await_begin()
  call void @__ai_main()
  call void @__ai_exit()
  unreachable
}

define void @afterimage.thread(ptr %entry, ptr %first, ptr %second) {
  call void %entry(ptr %first, ptr %second)
  call void @__ai_end_thread()
  unreachable
}

define void @__ai_construct() {
  call void @afterimage.run_all(i32 0)
  ret void
}

define void @__ai_destruct() {
  call void @afterimage.run_all(i32 1)
  ret void
}

define void @afterimage.run_all(i32 %list) {
entry:
  br label %next
next:
  %index = phi i32 [ 0, %entry ], [ %later, %run ]
  %function = call ptr @afterimage.listed(i32 %list, i32 %index)
  %done = icmp eq ptr %function, null
  br i1 %done, label %end, label %run
run:
  call void %function()
  %later = add i32 %index, 1
  br label %next
end:
  ret void
}

define void @afterimage.watched(ptr %address, i64 %size, i32 %kind) {
  %hook = call ptr @afterimage.take_hook(ptr %address, i32 %kind)
  %none = icmp eq ptr %hook, null
  br i1 %none, label %end, label %run
run:
  call void %hook(ptr %address, i64 %size, i32 %kind)
  call void @__ai_watch(ptr %hook)
  br label %end
end:
  ret void
}

define ptr @llvm.load.relative.i32(ptr %table, i32 %offset) {
  %entry = getelementptr i8, ptr %table, i32 %offset
  %distance = load i32, ptr %entry
  %target = getelementptr i8, ptr %table, i32 %distance
  ret ptr %target
}

define ptr @llvm.load.relative.i64(ptr %table, i64 %offset) {
  %target = call ptr @llvm.load.relative.i32(ptr %table, i64 %offset)
  ret ptr %target
}
`;

// Most keywords are also an ID: syntax/lexer.ts lists the few that are reserved. Where both would fit, the earlier
// alternative wins; an optional keyword before a name is written as two alternatives, since `?` looks no further.
// Names are linked by names/resolve.ts; models, options, orders and built-ins are plain names.
grammar Pmem

entry SourceFile:
    declarations+=Declaration*;

Declaration:
    Import | Model | Option | Constant | Cells | Struct | Packed | Enum | Line | Proc | Def | Thread | Init | Recovery
    | Spec | Property;

Import:
    'import' path=FilePath ';';

Model:
    'model' (name=Name | path=FilePath) ';';

FilePath:
    quoted=STRING;

Option:
    'option' name=Name (('=' | ':=') value=Argument)? ';';

Constant:
    'const' name=Name ('=' | ':=') value=Expression ';';

Cells:
    storage=('persistent' | 'volatile' | 'ghost')
    (memoryType=('wb' | 'wt' | 'wc' | 'uc') variables+=Variable | variables+=Variable) (',' variables+=Variable)* ';';

// A shared variable, a field of a struct, or a part of the state of a spec.
Variable:
    name=Name ('[' (binder=Binder | length=Expression) ']')? (':' type=Name)? (('=' | ':=') initial=Initializer)?;

Initializer:
    List | Expression;

List:
    {infer List} '[' (items+=Expression (',' items+=Expression)*)? ']';

Struct:
    (oneLine?='line')? 'struct' name=Name '{' (fields+=Variable ((',' | ';') fields+=Variable)* (',' | ';')?)? '}' ';'?;

Packed:
    'packed' 'struct' name=Name '{' (fields+=BitField ((',' | ';') fields+=BitField)* (',' | ';')?)? '}' ';'?;

BitField:
    name=Name ':' width=Expression;

Enum:
    'enum' name=Name '{' (fields+=Enumerator (',' fields+=Enumerator)* ','?)? '}' ';'?;

Enumerator:
    name=Name (('=' | ':=') value=Expression)?;

Line:
    'line' places+=Postfix (',' places+=Postfix)* ('by' width=Expression ('offset' offset=Expression)?)? ';';

Proc:
    'proc' name=Name Parameters body=Block;

Def:
    'def' name=Name Parameters ('=' | ':=') value=Expression ';';

fragment Parameters:
    '(' (parameters+=Parameter (',' parameters+=Parameter)*)? ')';

Parameter:
    byReference?='ref' name=Name | name=Name;

Thread:
    'thread' name=Name ('[' binder=Binder ']')? body=Block;

Init:
    'init' body=Block;

Recovery:
    'recovery' body=Block;

Spec:
    'spec' name=Name '{' ('state' state+=Variable (',' state+=Variable)* ';' | operations+=Operation)* '}';

Operation:
    'op' name=Name Parameters body=Block;

Property:
    Linearizable | Formula | Deadlock;

Linearizable:
    (strength=('durable' | 'strict'))? 'linearizable' (name=Name ':')? spec=Name ';';

Formula:
    (about=('invariant' | 'durable' | 'recovered') | about=('crash' | 'final') demand=('forbid' | 'allow'))
    (name=Name ':')? value=Expression ';';

Deadlock:
    {infer Deadlock} 'deadlock' 'forbid' (name=Name)? ';';

Block:
    {infer Block} '{' statements+=Statement* '}';

Statement:
    Let | If | While | For | Jump | Return | Transaction | Parallel | Simple;

Let:
    'let' locals+=LocalVariable (',' locals+=LocalVariable)* (('=' | ':=') initial=Initializer)? ';';

LocalVariable:
    byReference?='ref' name=Name | name=Name ('[' length=Expression ']')?;

If:
    'if' branches+=Branch ('else' 'if' branches+=Branch)* ('else' otherwise=Block)?;

Branch:
    '(' test=Expression ')' body=Block;

While:
    'while' '(' test=Expression ')' body=Block;

For:
    'for' binder=Binder body=Block;

Jump:
    keyword=('break' | 'continue') ';';

Return:
    {infer Return} 'return' (values+=Expression (',' values+=Expression)*)? ';';

Transaction:
    'transaction' body=Block;

Parallel:
    'parallel' branches+=Block ('and' branches+=Block)*;

// An assignment, or without a value a call or one of `sfence`, `mfence` and `skip`.
Simple:
    target=Postfix (',' otherTargets+=Postfix)* (('=' | ':=') value=Expression)? ';';

Binder:
    name=Name 'in' from=Expression '..' to=Expression;

Argument infers Expression:
    Expression ({infer Range.from=current} '..' to=Expression)?;

Expression:
    Binary ({infer Conditional.test=current} '?' whenTrue=Expression ':' whenFalse=Expression)?;

infix Binary on Operand:
    '*' | '/' | '%'
    > '+' | '-'
    > '<<' | '>>'
    > '<' | '<=' | '>' | '>='
    > '==' | '!='
    > '&'
    > '^'
    > '|'
    > '&&'
    > '||'
    > right assoc '==>';

Operand infers Expression:
    {infer Unary} operator=('!' | '-' | '~') operand=Operand
    | {infer Quantifier} quantifier=('forall' | 'exists' | 'sum') binder=Binder ':' body=Expression
    | {infer Literal} text=(NUMBER | 'true' | 'false')
    | {infer Group} '(' inner=Expression ')'
    | Postfix;

Postfix infers Expression:
    Head ({infer Index.array=current} '[' index=Argument ']' | {infer Member.owner=current} '.' field=Name)*;

Head infers Expression:
    Call | Name;

Call:
    callee=Name '(' (args+=Argument (',' args+=Argument)*)? ')';

Name:
    text=ID;

terminal ID: /[\p{L}_][\p{L}\p{M}\p{N}_]*/u;
terminal NUMBER: /[0-9]\w*/;
terminal STRING: /"[^"\r\n]*"/;

hidden terminal SPACE: /[\s\u200b]+/;
hidden terminal LINE_COMMENT: /\/\/[^\r\n]*/;
hidden terminal BLOCK_COMMENT: /\/\*[\s\S]*?(?:\*\/|(?![\s\S]))/;

// One token of lookahead decides everything, since syntax/tokens.ts tells the two uses of `*` and of `(` apart.
// Names are linked by names.ts.
grammar Cat

entry ModelFile:
    (title+=(NAME | STRING) title+=(NAME | STRING)?)? catdep?='catdep'? statements+=Statement*;

Statement:
    Let | Check | Show | Include | Procedure | Call | Forall | With | IfVariant | Enum | MatchTag | Debug | Instructions;

Let:
    'let' recursive?='rec'? bindings+=Binding ('and' bindings+=Binding)* ('when' when=Check)? 'in'?;

Binding:
    target=Pattern parameter=Parameter? '=' value=Expression;

Pattern:
    {infer Pattern} ('(' (names+=Binder (',' names+=Binder)*)? ')' | names+=Binder (',' names+=Binder)*);

Parameter infers Pattern:
    {infer Pattern} ('(' (names+=Binder (',' names+=Binder)*)? ')' | names+=Binder);

Binder:
    name=(NAME | '_');

Check:
    role=('flag' | 'undefined_unless' | 'assert')? negated?='~'? test=('acyclic' | 'irreflexive' | 'empty')
    value=Expression ('as' name=NAME)?;

Show:
    verb=('show' | 'unshow') values+=Union (',' values+=Union)* ('as' name=NAME)?;

Include:
    'include' path=STRING;

Procedure:
    'procedure' recursive?='rec'? binder=Binder parameter=Parameter '=' body+=Statement* 'end';

Call:
    'call' procedure=Name argument=Atom ('as' name=NAME)?;

Forall:
    'forall' binder=Binder 'in' domain=Expression 'do' body+=Statement* 'end';

With:
    'with' binder=Binder 'from' domain=Expression;

IfVariant:
    'if' test=Variants then+=Statement* ('else' otherwise+=Statement*)? 'end';

Enum:
    'enum' binder=Binder '=' '||'? tags+=TAG ('||' tags+=TAG)*;

MatchTag:
    'match' value=Expression 'with' '||'? cases+=TagCase ('||' cases+=TagCase)* 'end';

TagCase:
    (tag=TAG | wildcard?='_') '->' body+=Statement*;

Debug:
    'debug' value=Expression;

Instructions:
    ('instructions' | 'default') kind=NAME '[' (annotations+=Union (',' annotations+=Union)*)? ']';

Variants infers VariantTest:
    AllVariants ({infer VariantChain.operands+=current} (operators+='||' operands+=AllVariants)+)?;

AllVariants infers VariantTest:
    OneVariant ({infer VariantChain.operands+=current} (operators+='&&' operands+=OneVariant)+)?;

OneVariant infers VariantTest:
    {infer Variant} 'variant'? name=STRING | {infer NotVariant} 'not' operand=OneVariant | OPEN_VARIANTS Variants ')';

Expression:
    {infer LetIn} 'let' recursive?='rec'? bindings+=Binding ('and' bindings+=Binding)* 'in' body=Expression |
    {infer Fun} 'fun' parameter=Parameter '->' body=Expression |
    {infer Try} 'try' value=Expression 'with' fallback=Expression |
    {infer If} 'if' (variants=Variants | test=Comparison) 'then' then=Expression 'else' otherwise=Expression |
    {infer Match} 'match' value=Expression 'with' '||'? cases+=Case ('||' cases+=Case)* 'end' |
    Union ({infer Tuple.items+=current} (',' items+=Union)+)?;

Comparison:
    left=Expression operator=('=' | 'subset' | 'in') right=Expression;

// A tag, `{}`, `_`, `element ++ rest` or `before | element ++ after`.
Case:
    (tag=TAG | empty?='{' '}' | names+=Binder (('|' names+=Binder)? '++' names+=Binder)?) '->' body=Expression;

Union infers Expression:
    Addition ({infer Operation.operands+=current} (operators+='|' operands+=Addition)+)?;

Addition infers Expression:
    Sequence ({infer Operation.operands+=current} (operators+='++' operands+=Sequence)+)?;

Sequence infers Expression:
    Difference ({infer Operation.operands+=current} (operators+=';' operands+=Difference)+)?;

Difference infers Expression:
    Intersection ({infer Operation.operands+=current} (operators+=WITHOUT operands+=Intersection)+)?;

Intersection infers Expression:
    Factor ({infer Operation.operands+=current} (operators+='&' operands+=Factor)+)?;

Factor infers Expression:
    Prefixed ({infer Product.left=current} TIMES right=Prefixed)?;

Prefixed infers Expression:
    {infer Complement} '~' operand=Prefixed |
    Applied ({infer Postfix.operand=current} (operator=('*' | '+' | '?') | operator='^' '-1'))*;

Applied infers Expression:
    Atom | Name ({infer Application.callee=current} (argument=Name | argument=Atom))*;

Atom infers Expression:
    {infer Constant} value=('0' | '_') |
    {infer Tag} name=TAG |
    {infer Enumeration} '{' (items+=Union (',' items+=Union)*)? '}' |
    {infer Identity} '[' set=Expression ']' |
    {infer Group} ('(' value=Expression? ')' | 'begin' value=Expression 'end');

Name:
    name=NAME;

terminal NAME: /_?[a-zA-Z][\w.-]*'?/;
terminal TAG: /'_?[a-zA-Z][\w.-]*'?/;
terminal STRING: /"[^"]*"/;
// A `*` before an operand, and a `(` before a variant.
terminal TIMES: /\*/;
terminal OPEN_VARIANTS: /\(/;
// Langium does not escape a keyword with a backslash in the types that it generates.
terminal WITHOUT: /\\/;

/* Objects, collections, cursors and statements, against a hook that stands for the daemon. */
#include <stdio.h>
#include <stdlib.h>

#include "../../../native/oci/agent/agent.h"

#define CHECK(condition) ((condition) ? 0 : (failures++, printf("types line %d: %s\n", __LINE__, #condition)))
#define FAILS(step, number) CHECK((step) == OCI_ERROR && error->code == (number))
#define SCALAR(family) "{name X family " family "}"
#define NAMED(name) "{name " name " family named}"
#define TAGGED "{name TAG type " SCALAR("text") "} {name QTY type " SCALAR("number") "}"
#define TYPES \
  "{S.ITEM {kind object name S.ITEM final ! attributes [" TAGGED "]}" \
  " S.BASE {kind object name S.BASE attributes [" TAGGED "]}" \
  " S.SUB {kind object name S.SUB supertype S.BASE final ! attributes [" TAGGED " {name AT type " SCALAR("date") "}]}" \
  " S.ITEMS {kind table name S.ITEMS element " NAMED("S.ITEM") "}" \
  " S.BASES {kind varray name S.BASES limit 2 element " NAMED("S.BASE") "}" \
  " S.DEEP {kind table name S.DEEP element " NAMED("S.ITEMS") "}" \
  " CUR {kind cursor name CUR}}"

struct item { OCIString *tag; OCINumber qty; };
struct item_ind { OCIInd _atomic, tag, qty; };
struct sub { struct item _super; OCIDate at; };

static int failures, blocks;
static OCIEnv *env;
static OCIError *error;

/* Reads {maps}, [lists], integers, ~ for NULL, ! for true, and other words as text. */
static void parse(const char **at, struct buffer *out) {
  if (**at == '{' || **at == '[') {
    bool is_map = *(*at)++ == '{';
    put_datum(out, (struct datum){.tag = is_map ? TAG_MAP : TAG_LIST});
    size_t count_at = out->size - 4;
    ub4 count = 0;
    for (; *at += strspn(*at, " "), **at != '}' && **at != ']'; count++) parse(at, out);
    memcpy(out->data + count_at, &(ub4){is_map ? count / 2 : count}, 4);
    ++*at;
    return;
  }
  char *end;
  struct datum word = text_datum(*at, strcspn(*at, " ]}"));
  word.integer = strtol(*at, &end, 10);
  *at += word.size;
  word.tag = end == *at ? TAG_INTEGER : spells(word, "~") ? TAG_NULL : spells(word, "!") ? TAG_TRUE : TAG_TEXT;
  put_datum(out, word);
}

static struct buffer *datum(const char *words) {
  static struct buffer out;
  out.size = 0;
  parse(&words, &out);
  return &out;
}

static void serve(const void *payload, size_t size) {
  (void)size;
  struct datum op = member(take_head(&(const ub1 *){payload}), "op");
  static const char *const BLOCKS[] = {"{value [[-7 abcdef 2024-02-29T13:05:09] [2.5 ~ ~]]}", "{value [[300 xy ~]]}", "{value []}"};
  struct buffer *answer = datum(
      spells(op, "type.describe") ? "{value {name S.SUB types " TYPES "}}"
      : spells(op, "cursor.fetch")
          ? BLOCKS[blocks++ % 3]
          : "{value [{name N type " SCALAR("number") "} {name S type {name X family text length 8}} {name D type " SCALAR("date") "}]}");
  extgate_take_answer(answer->data, answer->size);
}

static struct argument pack(const char *type, const char *value) {
  struct argument argument = {.type = extgate_type(datum(TYPES)->data, type), .flags = ARGUMENT_HAS_INDICATORS};
  struct buffer *encoded = datum(value);
  CHECK(extgate_pack(&argument, encoded->data) == encoded->size && extgate_call.raised == 0);
  return argument;
}

static bool holds(const struct argument *argument, const char *expected) {
  struct buffer *encoded = datum(expected);
  return extgate_unpack(argument, NULL) == NULL && extgate_output.size == encoded->size &&
         memcmp(extgate_output.data, encoded->data, encoded->size) == 0;
}

static void test_tables(void) {
  struct argument items = pack("S.ITEMS", "[[S.ITEM a 1] ~ [S.ITEM ~ -0.025]]"), deep = pack("S.DEEP", "[]");
  CHECK(holds(&items, "[[S.ITEM a 1] ~ [S.ITEM ~ -0.025]]"));
  struct item *first, *other;
  struct item_ind *indicators;
  boolean flag;
  sb4 index;
  CHECK(OCICollGetElem(env, error, items.value, 0, &flag, (void **)&first, (void **)&indicators) == 0 && flag);
  for (int count = 0; count < 1000; count++) CHECK(OCICollAppend(env, error, first, indicators, items.value) == 0);
  CHECK(OCIStringAssignText(env, error, (oratext *)"longer", 6, &first->tag) == 0);
  CHECK(OCICollAssignElem(env, error, 0, first, indicators, items.value) == 0);
  FAILS(OCICollAssignElem(env, error, 1003, first, NULL, items.value), 22165);
  FAILS(OCICollTrim(env, error, 1004, items.value), 22167);
  CHECK(OCICollTrim(env, error, 999, items.value) == 0 && OCITableDelete(env, error, 1, items.value) == 0);
  FAILS(OCITableDelete(env, error, 1, items.value), 22160);
  CHECK(OCICollGetElem(env, error, items.value, 1, &flag, (void **)&other, NULL) == 0 && !flag);
  CHECK(OCITableNext(env, error, 0, items.value, &index, &flag) == 0 && flag && index == 2);
  CHECK(OCITableLast(env, error, items.value, &index) == 0 && index == 3);
  CHECK(OCITableSize(env, error, items.value, &index) == 0 && index == 3);
  FAILS(OCITableFirst(env, error, deep.value, &index), 22166);
  FAILS(OCICollAssign(env, error, items.value, deep.value), 22163);
  FAILS(OCICollAppend(env, error, deep.value, NULL, deep.value), 21560);
  CHECK(OCICollAppend(env, error, items.value, NULL, deep.value) == 0);
  CHECK(OCICollAssign(env, error, deep.value, deep.value) == 0);
  OCIIter *iterator;
  CHECK(OCIIterCreate(env, error, items.value, &iterator) == 0);
  for (index = 0; OCIIterNext(env, error, iterator, (void **)&other, NULL, &flag) == 0 && !flag;) index++;
  CHECK(index == 3 && OCIIterDelete(env, error, &iterator) == 0);
  memset(&first->qty, 0, sizeof first->qty);
  CHECK(strstr(extgate_unpack(&items, NULL), "never set, in attribute QTY, in the element at index 0"));
  CHECK(holds(&deep, "[[[S.ITEM longer 1] [S.ITEM ~ -0.025] [S.ITEM a 1]]]"));
}

static void test_objects(void) {
  struct argument bases = pack("S.BASES", "[[S.BASE a 1]]");
  OCIType *type;
  struct sub *made, copy;
  OCIInd *indicators, copied[4];
  CHECK(OCITypeByName(env, error, NULL, NULL, 0, (oratext *)"SUB", 3, NULL, 0, 10, OCI_TYPEGET_ALL, &type) == 0);
  CHECK(OCIObjectNew(env, error, NULL, OCI_TYPECODE_OBJECT, type, NULL, OCI_DURATION_SESSION, TRUE, (void **)&made) == 0);
  CHECK(OCIObjectGetInd(env, error, made, (void **)&indicators) == 0 && indicators[3] == OCI_IND_NULL);
  CHECK(OCIStringAssignText(env, error, (oratext *)"kept", 4, &made->_super.tag) == 0);
  indicators[1] = OCI_IND_NOTNULL;
  const oratext *path = (oratext *)"AT";
  CHECK(OCIObjectSetAttr(env, error, made, NULL, type, &path, &(ub4){2}, 1, NULL, 0, 0, NULL, &(OCIDate){2020, 1, 2, {3, 4, 5}}) == 0);
  CHECK(OCIObjectCopy(env, error, NULL, made, NULL, &copy, copied, type, OCI_DURATION_CALL, 0) == 0);
  CHECK(copy.at.OCIDateYYYY == 2020 && copy._super.tag != made->_super.tag && copied[2] == OCI_IND_NULL);
  CHECK(OCICollAppend(env, error, made, indicators, bases.value) == 0);
  FAILS(OCICollAppend(env, error, made, indicators, bases.value), 22165);
  FAILS(OCITableDelete(env, error, 0, bases.value), 22164);
  CHECK(holds(&bases, "[[S.BASE a 1] [S.SUB kept ~ 2020-01-02T03:04:05]]"));
  extgate_end_call();
  CHECK(strcmp((char *)OCIStringPtr(env, made->_super.tag), "kept") == 0 && OCIObjectFree(env, error, made, 0) == 0);
}

static void test_cursors(void) {
  extgate_begin_scan();
  OCIStmt *cursor = *(OCIStmt **)pack("CUR", "5").value;
  void *context;
  CHECK(OCIContextSetValue(env, error, OCI_DURATION_STATEMENT, (ub1 *)"k", 1, cursor) == 0);
  extgate_end_call();
  CHECK(OCIContextGetValue(env, error, (ub1 *)"k", 1, &context) == 0 && context == pack("CUR", "5").value);
  OCIParam *column;
  ub2 size, lengths[4], codes[4];
  CHECK(OCIParamGet(cursor, OCI_HTYPE_STMT, error, (void **)&column, 2) == 0);
  CHECK(OCIAttrGet(column, OCI_DTYPE_PARAM, &size, NULL, OCI_ATTR_DATA_SIZE, error) == 0 && size == 8);
  FAILS(OCIParamGet(cursor, OCI_HTYPE_STMT, error, (void **)&column, 4), 24334);
  FAILS(OCIStmtFetch(cursor, error, 1, OCI_FETCH_NEXT, 0), 24374);

  double reals[4];
  char words[4][4], dates[4][10];
  OCIInd marks[4], date_marks[4];
  ub4 count;
  CHECK(OCIDefineByPos(cursor, NULL, error, 3, dates, 10, SQLT_STR, date_marks, NULL, NULL, 0) == 0);
  CHECK(OCIDefineByPos(cursor, NULL, error, 2, words, 4, SQLT_STR, marks, lengths, codes, 0) == 0);
  CHECK(OCIDefineByPos(cursor, NULL, error, 1, reals, 8, SQLT_FLT, NULL, NULL, NULL, 0) == 0);
  CHECK(OCIStmtFetch(cursor, error, 4, OCI_FETCH_NEXT, 0) == OCI_NO_DATA && OCIStmtFetch(cursor, error, 1, 2, 0) == OCI_NO_DATA);
  CHECK(OCIAttrGet(cursor, OCI_HTYPE_STMT, &count, NULL, OCI_ATTR_ROW_COUNT, error) == 0 && count == 3 && blocks == 3);
  CHECK(reals[0] == -7 && reals[1] == 2.5 && reals[2] == 300 && strcmp(dates[0], "29-FEB-24") == 0);
  CHECK(strcmp(words[0], "abc") == 0 && marks[0] == 6 && codes[0] == 1406 && marks[1] == -1 && lengths[2] == 2);

  cursor = pack("CUR", "6").value;
  CHECK(OCIDefineByPos(cursor, NULL, error, 2, words, 4, SQLT_CHR, NULL, NULL, NULL, 0) == 0);
  CHECK(OCIDefineByPos(cursor, NULL, error, 1, dates, 1, SQLT_INT, NULL, NULL, NULL, 0) == 0);
  FAILS(OCIStmtFetch(cursor, error, 1, OCI_FETCH_NEXT, 0), 1406);
  FAILS(OCIStmtFetch(cursor, error, 1, OCI_FETCH_NEXT, 0), 1405);
  FAILS(OCIStmtFetch(cursor, error, 1, OCI_FETCH_NEXT, 0), 1455);
  CHECK(memcmp(words, "xy  ", 4) == 0);

  OCIString *string = NULL;
  blocks = 0;
  cursor = pack("CUR", "7").value;
  CHECK(OCIDefineByPos(cursor, NULL, error, 1, &string, sizeof string, SQLT_VST, NULL, NULL, NULL, 0) == 0);
  CHECK(OCIStmtFetch(cursor, error, 1, OCI_FETCH_NEXT, 0) == 0);
  extgate_end_call();
  CHECK(OCIStmtFetch(cursor, error, 1, OCI_FETCH_NEXT, 0) == 0 && strcmp((char *)OCIStringPtr(env, string), "2.5") == 0);
  extgate_end_scan();
  CHECK(OCIContextGetValue(env, error, (ub1 *)"k", 1, &context) == 0 && context == NULL);
}

static int executions, closes;
static const char *expected_binds;

static void serve_sql(const void *payload, size_t size) {
  struct datum question = take_head(&(const ub1 *){payload}), op = member(question, "op"), binds = member(question, "binds");
  bool is_query = spells(member(question, "text"), "query");
  const char *answer = "{value ~}";
  if (spells(op, "sql.parse")) {
    answer = is_query ? "{value {kind SELECT placeholders []}}" : "{value {kind INSERT placeholders [id word]}}";
  } else if (spells(op, "sql.execute")) {
    struct buffer *expected = datum(expected_binds);
    CHECK(members_bytes(binds) == expected->size - 5 && memcmp(binds.data, expected->data + 5, expected->size - 5) == 0);
    executions++, blocks = 0;
    answer = is_query ? "{value {counts [0] cursor 9}}" : "{value {counts [1 2]}}";
  } else if (spells(op, "cursor.close")) {
    closes++;
  } else {
    serve(payload, size);
    return;
  }
  extgate_take_answer(datum(answer)->data, datum(answer)->size);
}

static void test_statements(void) {
  OCISvcCtx *svc;
  OCIStmt *statement;
  OCIBind *bind;
  ub4 count;
  ociepgoe(extgate_context(), NULL, &svc, NULL);
  extgate_set_hook(serve_sql);
  CHECK(OCIHandleAlloc(env, (void **)&statement, OCI_HTYPE_STMT, 0, NULL) == 0);
  FAILS(OCIStmtExecute(svc, statement, error, 1, 0, NULL, NULL, 0), 24337);
  CHECK(OCIStmtPrepare(statement, error, (oratext *)"insert", 7, OCI_NTV_SYNTAX, 0) == 0);
  struct __attribute__((packed)) { char word[3]; int id; OCIInd mark; } rows[] = {{"no", 1, 0}, {"abc", -2, 0}, {"x", 3, -1}};
  FAILS(OCIBindByPos(statement, &bind, error, 3, rows, 3, SQLT_STR, NULL, NULL, NULL, 0, NULL, 0), 1036);
  FAILS(OCIBindByName(statement, &bind, error, (oratext *)":wor", -1, rows, 3, SQLT_STR, NULL, NULL, NULL, 0, NULL, 0), 1036);
  CHECK(OCIBindByPos(statement, &bind, error, 1, NULL, 0, SQLT_STR, NULL, NULL, NULL, 0, NULL, 0) == 0);
  CHECK(OCIBindByPos(statement, &bind, error, 1, (char *)rows + 3, 4, SQLT_INT, (char *)rows + 7, NULL, NULL, 0, NULL, 0) == 0);
  CHECK(OCIBindArrayOfStruct(bind, error, sizeof *rows, sizeof *rows, 0, 0) == 0);
  CHECK(OCIBindByName(statement, &bind, error, (oratext *)":WORD", -1, rows, 3, SQLT_STR, NULL, NULL, NULL, 0, NULL, 0) == 0);
  CHECK(OCIBindArrayOfStruct(bind, error, sizeof *rows, 0, 0, 0) == 0);
  expected_binds = "[[{position 1 type NUMBER value -2} {name word type VARCHAR2 value abc}]"
                   " [{position 1 type NUMBER value ~} {name word type VARCHAR2 value x}]]";
  CHECK(OCIStmtExecute(svc, statement, error, 3, 1, NULL, NULL, 0) == 0);
  CHECK(OCIAttrGet(statement, OCI_HTYPE_STMT, &count, NULL, OCI_ATTR_ROW_COUNT, error) == 0 && count == 3);
  FAILS(OCIStmtExecute(svc, statement, error, 0, 0, NULL, NULL, 0), 24333);
  rows[2].word[0] = '\xff';
  FAILS(OCIStmtExecute(svc, statement, error, 3, 1, NULL, NULL, 0), 29275);
  CHECK(OCIBindByName(statement, &bind, error, (oratext *)"word", 4, rows, 3, SQLT_VCS, NULL, NULL, NULL, 0, NULL, 0) == 0);
  FAILS(OCIStmtExecute(svc, statement, error, 1, 0, NULL, NULL, 0), 1458);
  CHECK(executions == 1);

  OCIParam *column;
  char *name;
  double real;
  expected_binds = "[[]]";
  CHECK(OCIStmtPrepare(statement, error, (oratext *)"query", 5, OCI_NTV_SYNTAX, 0) == 0);
  CHECK(OCIStmtExecute(svc, statement, error, 0, 0, NULL, NULL, OCI_DESCRIBE_ONLY) == 0 && closes == 1);
  CHECK(OCIParamGet(statement, OCI_HTYPE_STMT, error, (void **)&column, 2) == 0);
  CHECK(OCIAttrGet(column, OCI_DTYPE_PARAM, &name, &count, OCI_ATTR_NAME, error) == 0);
  CHECK(OCIDefineByPos(statement, NULL, error, 1, &real, 8, SQLT_FLT, NULL, NULL, NULL, 0) == 0);
  FAILS(OCIStmtFetch(statement, error, 1, OCI_FETCH_NEXT, 0), 24338);
  FAILS(OCIStmtExecute(svc, statement, error, 1, 0, NULL, NULL, OCI_EXACT_FETCH), 1422);
  CHECK(real == -7 && *name == 'S');
  /* The handle outlasts the call, and its cursor does not. */
  extgate_end_call();
  FAILS(OCIStmtFetch(statement, error, 1, OCI_FETCH_NEXT, 0), 1002);
  CHECK(OCIStmtExecute(svc, statement, error, 1, 0, NULL, NULL, 0) == 0 && closes == 1);
  CHECK(OCIStmtFetch(statement, error, 1, OCI_FETCH_NEXT, 0) == 0 && real == 2.5);
  CHECK(OCIHandleFree(statement, OCI_HTYPE_STMT) == 0 && closes == 2);
}

/* Gives the number of checks that failed. */
int test_types(void) {
  ociepgoe(extgate_context(), &env, NULL, &error);
  extgate_set_hook(serve);
  test_tables();
  test_objects();
  test_cursors();
  test_statements();
  return failures;
}

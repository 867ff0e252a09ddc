CREATE TYPE point AS OBJECT (x NUMBER, y NUMBER);
/
CREATE TYPE points AS TABLE OF point;
/
CREATE TYPE paths AS VARRAY(3) OF points;
/
CREATE TYPE drawing AS OBJECT (title VARCHAR2(200), seal RAW(16), zoom BINARY_DOUBLE, made DATE, origin point, lines paths);
/
CREATE TYPE account AS OBJECT (
  owner VARCHAR2(30), balance NUMBER,
  MEMBER PROCEDURE deposit(amount NUMBER) AS LANGUAGE JAVA NAME 'kinds.Shapes.Account.deposit(java.math.BigDecimal)',
  MEMBER FUNCTION label RETURN VARCHAR2 AS LANGUAGE JAVA NAME 'kinds.Shapes.Account.label() return java.lang.String'
) NOT FINAL;
/
CREATE TYPE savings UNDER account (
  rate NUMBER,
  OVERRIDING MEMBER FUNCTION label RETURN VARCHAR2 AS LANGUAGE JAVA NAME 'kinds.Shapes.Savings.label() return java.lang.String'
);
/
CREATE TYPE joint UNDER account (partner VARCHAR2(30));
/
CREATE TYPE accounts AS TABLE OF account;
/
CREATE TYPE clobs AS TABLE OF CLOB;
/
CREATE TYPE attachment AS OBJECT (name VARCHAR2(30), content BLOB);
/
CREATE TYPE attachments AS TABLE OF attachment;
/
CREATE TYPE word AS OBJECT (line_no NUMBER, word_text VARCHAR2(30));
/
CREATE TYPE word_tab AS TABLE OF word;
/
CREATE TYPE texts AS TABLE OF VARCHAR2(200);
/

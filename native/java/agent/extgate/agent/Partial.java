package extgate.agent;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.SQLDataException;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLIntegrityConstraintViolationException;
import java.sql.SQLSyntaxErrorException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Wrapper;

/** Implements the useful part of a large JDBC interface. Every other method fails by name. */
abstract class Partial implements InvocationHandler {
  /** `arguments` is null for a method that has none. A Fault reaches the user's code as a SQLException. */
  abstract Object answer(Method method, Object[] arguments) throws SQLException;

  final <T> T as(Class<T> type) {
    return type.cast(Proxy.newProxyInstance(Partial.class.getClassLoader(), new Class<?>[] {type}, this));
  }

  @Override
  public final Object invoke(Object proxy, Method method, Object[] arguments) throws SQLException {
    Class<?> owner = method.getDeclaringClass();
    if (owner == Object.class || owner == Wrapper.class) return answerCommon(proxy, method, arguments);
    try {
      return answer(method, arguments);
    } catch (Fault fault) {
      throw failure(fault);
    }
  }

  private static Object answerCommon(Object proxy, Method method, Object[] arguments) throws SQLException {
    return switch (method.getName()) {
      case "equals" -> proxy == arguments[0];
      case "hashCode" -> System.identityHashCode(proxy);
      case "toString" -> proxy.getClass().getInterfaces()[0].getName();
      case "isWrapperFor" -> ((Class<?>) arguments[0]).isInstance(proxy);
      default -> {
        if (((Class<?>) arguments[0]).isInstance(proxy)) yield proxy;
        throw new SQLException(proxy + " does not wrap " + arguments[0]);
      }
    };
  }

  static SQLException unsupported(Method method) {
    return unsupported(method, "");
  }

  /** `advice` follows the sentence, with its own punctuation. */
  static SQLException unsupported(Method method, String advice) {
    StringBuilder name = new StringBuilder(method.getDeclaringClass().getSimpleName() + "." + method.getName() + "(");
    Class<?>[] types = method.getParameterTypes();
    for (int i = 0; i < types.length; i++) name.append(i == 0 ? "" : ", ").append(types[i].getSimpleName());
    return new SQLFeatureNotSupportedException(name + ") is not supported" + advice, "0A000");
  }

  /** The vendor code is the ORA number. A fatal fault is not the user's to catch, and is thrown as it is. */
  static SQLException failure(Fault fault) {
    if (fault.isFatal()) throw fault;
    String code = (String) fault.toMap().get("code");
    int number = code.startsWith("ORA-") ? Integer.parseInt(code.substring("ORA-".length())) : 0;
    String message = code + ": " + fault.getMessage() + ". " + fault.toMap().get("remedy");
    String state = fault.sqlState;
    return switch (state == null || state.length() < 2 ? "" : state.substring(0, 2)) {
      case "22" -> new SQLDataException(message, state, number, fault);
      case "23" -> new SQLIntegrityConstraintViolationException(message, state, number, fault);
      case "40" -> new SQLTransactionRollbackException(message, state, number, fault);
      case "42" -> new SQLSyntaxErrorException(message, state, number, fault);
      default -> new SQLException(message, state, number, fault);
    };
  }

  /** For what came out of the user's part of a conversion. Our own faults keep their codes. */
  static Fault faultOf(Throwable thrown) {
    return thrown instanceof SQLException && thrown.getCause() instanceof Fault fault ? fault : Faults.uncaught(thrown);
  }
}

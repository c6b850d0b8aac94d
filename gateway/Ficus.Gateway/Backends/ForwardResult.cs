using Polly.CircuitBreaker;

namespace Ficus.Gateway.Backends;

/// <summary>How an exchange with a backend ended.</summary>
internal enum ForwardResult
{
    Answered,

    /// <summary>The client left or sent a broken body. No fault of either side.</summary>
    ClientGone,

    /// <summary>The gateway would not send it, and has answered the client.</summary>
    Refused,

    /// <summary>No connection was made, so nothing was sent.</summary>
    Unreachable,

    /// <summary>The circuit is open or the bulkhead is full, so nothing was sent.</summary>
    Shed,

    /// <summary>It answered that it is unavailable, and the answer was dropped for a retry.</summary>
    Declined,

    TimedOut,

    /// <summary>The connection broke, or the answer was not HTTP.</summary>
    Broken,
}

internal static class ForwardResults
{
    public static bool IsBackendFailure(this ForwardResult result) =>
        result is not (ForwardResult.Answered or ForwardResult.ClientGone or ForwardResult.Refused);

    public static bool SentNothing(this ForwardResult result) =>
        result is ForwardResult.Unreachable or ForwardResult.Shed;

    public static ForwardResult Of(Exception? error) =>
        error switch
        {
            HttpRequestException
            {
                HttpRequestError: HttpRequestError.ConnectionError
                    or HttpRequestError.NameResolutionError
                    or HttpRequestError.SecureConnectionError
            } => ForwardResult.Unreachable,

            // The handler reports its own connect time-out this way.
            OperationCanceledException { InnerException: TimeoutException } => ForwardResult.Unreachable,
            OperationCanceledException => ForwardResult.TimedOut,
            BrokenCircuitException => ForwardResult.Shed,
            _ => ForwardResult.Broken,
        };

    /// <summary>
    /// The cause in words. Only connection errors are quoted: other messages may hold part of a response.
    /// </summary>
    public static string Describe(this ForwardResult result, Exception? error) =>
        result switch
        {
            ForwardResult.Unreachable => error?.GetBaseException().Message ?? "unreachable",
            ForwardResult.Shed => error is null ? "its bulkhead is full" : "its circuit is open",
            ForwardResult.Declined => "it answered 502, 503 or 504",
            ForwardResult.TimedOut => "timed out",
            _ when TlsAlertIn(error) is { } alert =>
                $"it ended TLS, and may want a client certificate (tls.certificate): {alert}",
            _ => "the connection broke, or the answer was not valid HTTP",
        };

    private static string? TlsAlertIn(Exception? error)
    {
        var cause = error?.GetBaseException();
        if (cause is null or HttpRequestException)
        {
            return null;
        }

        // OpenSSL's errors have no public exception type, and can be told only by their text.
        return cause.Message.Contains("SSL routines", StringComparison.Ordinal) ? cause.Message : null;
    }
}

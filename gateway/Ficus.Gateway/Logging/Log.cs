namespace Ficus.Gateway.Logging;

/// <summary>
/// Every event that the gateway logs. None carries a value from a request or a response, but for a redacted correlation
/// id.
/// </summary>
internal static partial class Log
{
    public const string Category = "Ficus";

    [LoggerMessage(
        1,
        LogLevel.Warning,
        "Mismatch on {Route}: {Endpoint} differs in {Count} place(s), first {Kind} at {Path}, "
            + "correlation id {CorrelationId} ({Suppressed} earlier not logged)",
        EventName = "Mismatch"
    )]
    public static partial void Mismatch(
        this ILogger logger,
        string route,
        string endpoint,
        int count,
        string kind,
        string path,
        string? correlationId,
        long suppressed
    );

    [LoggerMessage(
        2,
        LogLevel.Warning,
        "{Backend} gave no answer: {Cause} ({Suppressed} earlier not logged)",
        EventName = "BackendFailed"
    )]
    public static partial void BackendFailed(this ILogger logger, string backend, string cause, long suppressed);

    [LoggerMessage(
        3,
        LogLevel.Information,
        "{Route}: {Action} by {Actor}, from {From} to {To}",
        EventName = "RouteChanged"
    )]
    public static partial void RouteChanged(
        this ILogger logger,
        string route,
        string action,
        string actor,
        string from,
        string to
    );

    [LoggerMessage(4, LogLevel.Information, "Reloaded {File}: {Routes} route(s)", EventName = "FileReloaded")]
    public static partial void FileReloaded(this ILogger logger, string file, int routes);

    [LoggerMessage(
        5,
        LogLevel.Error,
        "The edit was not applied, and the last good file stays in force. {Problem}",
        EventName = "FileRefused"
    )]
    public static partial void FileRefused(this ILogger logger, string problem);

    [LoggerMessage(6, LogLevel.Warning, "{Problem}", EventName = "FileWarning")]
    public static partial void FileWarning(this ILogger logger, string problem);

    [LoggerMessage(
        7,
        LogLevel.Error,
        "{Cause} Traffic flows on the last known state, and evidence is kept in memory.",
        EventName = "StoreFailed"
    )]
    public static partial void StoreFailed(this ILogger logger, string cause);

    [LoggerMessage(8, LogLevel.Information, "The store is back.", EventName = "StoreRecovered")]
    public static partial void StoreRecovered(this ILogger logger);

    // An exception's message may quote a body, so only its type and stack are logged.
    [LoggerMessage(
        9,
        LogLevel.Error,
        "{Part} threw {ExceptionType} ({Suppressed} earlier not logged) {Stack}",
        EventName = "Fault"
    )]
    public static partial void Fault(
        this ILogger logger,
        string part,
        string exceptionType,
        long suppressed,
        string? stack
    );

    [LoggerMessage(
        10,
        LogLevel.Information,
        "Admin API on {Address}, with the dashboard; the token is {TokenSource}",
        EventName = "AdminListening"
    )]
    public static partial void AdminListening(this ILogger logger, string address, string tokenSource);

    [LoggerMessage(EventId = 30, Message = "The guard on {Route}: {Reason}", EventName = "GuardDecided")]
    public static partial void GuardDecided(this ILogger logger, LogLevel level, string route, string reason);

    [LoggerMessage(31, LogLevel.Information, "This replica runs the guard.", EventName = "TookGuard")]
    public static partial void TookGuard(this ILogger logger);

    [LoggerMessage(32, LogLevel.Warning, "The webhook failed. {Cause} {Consequence}", EventName = "WebhookFailed")]
    public static partial void WebhookFailed(this ILogger logger, string cause, string consequence);

    [LoggerMessage(
        33,
        LogLevel.Warning,
        "The replica {Replica} ended without saving its counts. Quiet periods start again.",
        EventName = "ReplicaLost"
    )]
    public static partial void ReplicaLost(this ILogger logger, string replica);

    [LoggerMessage(
        34,
        LogLevel.Warning,
        "{Cause} Serving from the snapshot {File} of {At} until it is back.",
        EventName = "StartedFromSnapshot"
    )]
    public static partial void StartedFromSnapshot(this ILogger logger, string cause, string file, string at);

    [LoggerMessage(
        35,
        LogLevel.Warning,
        "The snapshot {File} cannot be used, so this replica cannot start while the store is down: {Cause}",
        EventName = "SnapshotFailed"
    )]
    public static partial void SnapshotFailed(this ILogger logger, string file, string cause);

    [LoggerMessage(
        36,
        LogLevel.Warning,
        "A sign-in through OpenID Connect failed: {Cause}",
        EventName = "SignInFailed"
    )]
    public static partial void SignInFailed(this ILogger logger, string cause);

    [LoggerMessage(EventId = 40, Message = "{Backend}: {News}", EventName = "BackendChanged")]
    public static partial void BackendChanged(this ILogger logger, LogLevel level, string backend, string news);

    [LoggerMessage(
        41,
        LogLevel.Warning,
        "{Cause} The {Count} key(s) read before stay in use.",
        EventName = "KeysFailed"
    )]
    public static partial void KeysFailed(this ILogger logger, string cause, int count);

    [LoggerMessage(EventId = 42, Message = "Rate limits are {How}.", EventName = "RedisChanged")]
    public static partial void RedisChanged(this ILogger logger, LogLevel level, string how);

    [LoggerMessage(
        43,
        LogLevel.Information,
        "Reloaded the certificates of {Section}.",
        EventName = "CertificatesReloaded"
    )]
    public static partial void CertificatesReloaded(this ILogger logger, string section);

    [LoggerMessage(
        44,
        LogLevel.Information,
        "Stopping. Readiness is off, and the ports close in {Seconds} s.",
        EventName = "Stopping"
    )]
    public static partial void Stopping(this ILogger logger, double seconds);

    [LoggerMessage(45, LogLevel.Information, "{Outcome}. Saving the evidence.", EventName = "Drained")]
    public static partial void Drained(this ILogger logger, string outcome);
}

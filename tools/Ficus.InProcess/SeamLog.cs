using Microsoft.Extensions.Logging;

namespace Ficus.InProcess;

/// <summary>A seam's log. It never holds an argument or a result.</summary>
internal sealed partial class SeamLog(string route, ILogger logger)
{
    private static readonly TimeSpan FailureInterval = TimeSpan.FromSeconds(10);

    private long _quietUntil;

    /// <summary>Logs at most once in ten seconds, since the failure could recur on every call.</summary>
    public void Failure(string work, Exception error)
    {
        var now = DateTime.UtcNow.Ticks;
        var until = Interlocked.Read(ref _quietUntil);
        if (now <= until)
        {
            return;
        }

        var isFirstThread = Interlocked.CompareExchange(ref _quietUntil, now + FailureInterval.Ticks, until) == until;
        if (isFirstThread)
        {
            // The message of any other exception could hold the app's data.
            var cause = error is NotCopyableException ? error.Message : $"{error.GetType().Name} {error.StackTrace}";
            Warning($"{work} failed: {cause}");
        }
    }

    public void Warning(string text) => Warn(logger, route, text);

    public void Information(string text) => Inform(logger, route, text);

    [LoggerMessage(1, LogLevel.Warning, "Seam {Route}: {Text}")]
    private static partial void Warn(ILogger logger, string route, string text);

    [LoggerMessage(2, LogLevel.Information, "Seam {Route}: {Text}")]
    private static partial void Inform(ILogger logger, string route, string text);
}

using Microsoft.Extensions.Logging;

namespace Ficus.InProcess;

/// <summary>Logs what could recur on every call at most once in ten seconds, and never a value.</summary>
internal sealed partial class SeamLog(string route, ILogger logger)
{
    private long _quietUntil;

    public void Threw(string work, Exception error)
    {
        var now = DateTime.UtcNow.Ticks;
        var until = Interlocked.Read(ref _quietUntil);
        if (
            now > until
            && Interlocked.CompareExchange(ref _quietUntil, now + (10 * TimeSpan.TicksPerSecond), until) == until
        )
        {
            Warn(
                logger,
                route,
                $"{work} failed: {(error is NotCopyableException ? error.Message : $"{error.GetType().Name} {error.StackTrace}")}"
            );
        }
    }

    public void Trouble(string text) => Warn(logger, route, text);

    public void News(string text) => Inform(logger, route, text);

    [LoggerMessage(1, LogLevel.Warning, "Seam {Route}: {Text}")]
    private static partial void Warn(ILogger logger, string route, string text);

    [LoggerMessage(2, LogLevel.Information, "Seam {Route}: {Text}")]
    private static partial void Inform(ILogger logger, string route, string text);
}

using System.Collections.Concurrent;
using Ficus.Gateway.Concurrency;

namespace Ficus.Gateway.Logging;

/// <summary>Logs faults that could recur on every request, a few each second.</summary>
internal sealed class FaultLog(ILoggerFactory loggers, TimeProvider time)
{
    private readonly ILogger _logger = loggers.CreateLogger(Log.Category);
    private readonly Throttle _faults = new(1, time);
    private readonly ConcurrentDictionary<string, Throttle> _backendFailures = new();

    public void Threw(string part, Exception error)
    {
        if (_faults.TryTake(out var suppressed))
        {
            _logger.Fault(part, error.GetType().Name, suppressed, error.StackTrace);
        }
    }

    public void BackendFailed(string backend, string cause)
    {
        if (_backendFailures.GetOrAdd(backend, static (_, time) => new(2, time), time).TryTake(out var suppressed))
        {
            _logger.BackendFailed(backend, cause, suppressed);
        }
    }
}

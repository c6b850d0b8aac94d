using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Ficus.Testing;

internal sealed record LogEntry(string? Name, string Message, IReadOnlyDictionary<string, object?> Fields);

internal sealed class TestLog : ILoggerProvider, ILogger
{
    private readonly ConcurrentQueue<LogEntry> _entries = new();

    /// <summary>Runs inside the code that logs, before it goes on.</summary>
    public Action<string> OnMessage { get; set; } = _ => { };

    public IReadOnlyList<LogEntry> Entries => [.. _entries];

    public bool Has(string words) => _entries.Any(entry => entry.Message.Contains(words, StringComparison.Ordinal));

    public ILogger CreateLogger(string categoryName) => this;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel,
        EventId eventId,
        TState state,
        Exception? exception,
        Func<TState, Exception?, string> formatter
    )
    {
        var fields = (state as IEnumerable<KeyValuePair<string, object?>>)
            ?.DistinctBy(field => field.Key)
            .ToDictionary()
            ?? [];
        _entries.Enqueue(new(eventId.Name, formatter(state, exception) + exception, fields));
        OnMessage(formatter(state, exception));
    }

    public void Dispose() { }
}

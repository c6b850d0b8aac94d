using System.Diagnostics;
using Ficus.Cli.Serving;
using Microsoft.Extensions.Logging;

// The real worker, which sends itself SIGKILL as it logs the step named in the argument. The product needs no hook for
// this.
using var trap = new Trap(args[0]);
await WorkerCommand.RunAsync(new("ficus.yaml"), logging => logging.SetMinimumLevel(LogLevel.Debug).AddProvider(trap));

internal sealed class Trap(string step) : ILoggerProvider, ILogger
{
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
        var message = formatter(state, exception);
        Console.WriteLine(message);
        if (message.EndsWith($": {step}", StringComparison.Ordinal))
        {
            Process.GetCurrentProcess().Kill();
            Thread.Sleep(Timeout.Infinite);
        }
    }

    public void Dispose() { }
}

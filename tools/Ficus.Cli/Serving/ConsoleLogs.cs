using System.CommandLine;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace Ficus.Cli.Serving;

/// <summary>How the long-running commands log.</summary>
internal static class ConsoleLogs
{
    public static Option<bool> AsJson => new("--json") { Description = "Log one JSON object on each line." };

    public static void AddConsoleLogs(this ILoggingBuilder logging, ParseResult parsed) =>
        logging
            .SetMinimumLevel(LogLevel.Information)
            .AddFilter("Microsoft", LogLevel.Warning)
            .AddFilter("OpenTelemetry", LogLevel.Warning)
            // It would repeat a failure to start, with its stack trace.
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
            // While it is on, ASP.NET Core creates an Activity for every request.

            .AddFilter("Microsoft.AspNetCore.Hosting.Diagnostics", LogLevel.None)
            .AddJsonConsole(format =>
            {
                format.UseUtcTimestamp = true;
                format.TimestampFormat = "O";
            })
            .AddSimpleConsole(format =>
            {
                format.SingleLine = true;
                format.UseUtcTimestamp = true;
                format.TimestampFormat = "yyyy-MM-ddTHH:mm:ssZ ";
            })
            .AddConsole(console =>
            {
                console.FormatterName = parsed.GetValue<bool>("--json")
                    ? ConsoleFormatterNames.Json
                    : ConsoleFormatterNames.Simple;

                // A stalled reader of the log must not stall requests.
                console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
            });
}

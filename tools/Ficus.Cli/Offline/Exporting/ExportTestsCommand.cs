using System.CommandLine;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Offline.Replaying;
using Ficus.Cli.Output;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Exporting;

internal sealed class ExportTestsCommand(CommandContext cli)
{
    private const int DefaultLimit = 200;

    private readonly ReplayOptions _sending = new(cli);
    private readonly Option<string> _output = new("--output", "-o")
    {
        Description = "A new or empty folder, by default ROUTE-tests.",
        HelpName = "FOLDER",
    };
    private readonly Option<string[]> _from = new("--from")
    {
        Description = "Also take requests from a HAR file, an access log or an .http file.",
        HelpName = "FILE",
    };
    private readonly Option<bool> _offline = new("--offline") { Description = "Take only those, and ask no gateway." };

    public Command Create()
    {
        var command = new Command(
            "export-tests",
            "Write a test project that holds the service to what legacy answers now, for the route's stored examples."
        )
        {
            cli.Route,
            _output,
            _from,
            _offline,
            _sending.Rate,
            _sending.Limit,
            _sending.Header,
            _sending.Variable,
            cli.Host,
            cli.Url,
            cli.Json,
        };
        command.SetAction(async (parsed, _) => (int)await RunAsync(parsed));
        return command;
    }

    private async Task<ExitCode> RunAsync(ParseResult parsed)
    {
        await using var target = _sending.TargetOf(parsed, parsed.GetRequiredValue(cli.Route));
        var route = target.Route.Name;
        var folder = parsed.GetValue(_output) ?? $"{route}-tests";
        ThrowIfNotNewOrEmpty(folder);

        var stored = await ReadStoredExamplesAsync(parsed, route);
        var rules = TestProject.RulesOf(cli.FileOf(parsed), route);
        var reader = _sending.ReaderOf(parsed);
        var recorder = new ContractRecorder(target, rules, stored.Accepted);
        var limit = parsed.GetValue(_sending.Limit) ?? DefaultLimit;
        var recorded = target.Read(reader, parsed.GetValue(_from) ?? []);
        var cases = await recorder.RecordAsync(stored.Requests, recorded, limit);
        var notes = Notes(recorder, reachedLimit: cases.Count == limit).ToList();
        reader.Unreadable.Warn(cli.Terminal);
        if (cases.Count == 0)
        {
            var message =
                "There is no request to make a test of. The gateway keeps examples only of discrepancies and noise; "
                + $"--from FILE adds recorded requests for '{route}'.";
            throw new CommandException(ExitCode.BadUsage, string.Join('\n', notes.Prepend(message)));
        }

        TestProject.Write(folder, rules, cases);
        var result = new
        {
            Folder = folder,
            Tests = cases.Count,
            recorder.LeftOut,
            recorder.HeadersNotKept,
        };
        return cli.Print(parsed, result, (terminal, _) =>
        {
            terminal.Line($"Wrote {Figures.Count(cases.Count, "test")} to {folder}.");
            terminal.Lines(notes);
            terminal.Line(
                "Read its snapshots before you commit them. "
                    + $"To run it there: SERVICE_URL={target.Route.Service!.Prefix} dotnet test"
            );
        });
    }

    private async Task<StoredExamples> ReadStoredExamplesAsync(ParseResult parsed, string route)
    {
        if (parsed.GetValue(_offline))
        {
            return new(Requests: [], Accepted: []);
        }

        using var client = cli.ClientOf(parsed);
        return await StoredExamples.ReadAsync(client, route);
    }

    private static void ThrowIfNotNewOrEmpty(string folder)
    {
        var hasContent = Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any();
        if (folder.Length == 0 || File.Exists(folder) || hasContent)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"{UserText.Quote(folder)} is not a new or empty folder, and was left as it is. "
                    + "Name another with --output."
            );
        }
    }

    private static IEnumerable<string> Notes(ContractRecorder recorder, bool reachedLimit)
    {
        foreach (var (reason, count) in recorder.LeftOut)
        {
            yield return $"Left out {Figures.Count(count)}: {reason}.";
        }

        if (reachedLimit)
        {
            yield return "That is the most that --limit allows.";
        }

        if (recorder.HeadersNotKept.Count > 0)
        {
            yield return $"Not kept, as they may be credentials: {string.Join(", ", recorder.HeadersNotKept)}. "
                + "Give the tests those that they need in SERVICE_HEADERS.";
        }
    }
}

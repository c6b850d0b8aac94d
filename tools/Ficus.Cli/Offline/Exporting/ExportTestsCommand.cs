using System.CommandLine;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Offline.Replaying;
using Ficus.Cli.Output;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Exporting;

internal static class ExportTestsCommand
{
    private const int UsualLimit = 200;

    public static Command Create(CommandContext cli)
    {
        var sending = new ReplayOptions(cli);
        Option<string> output = new("--output", "-o")
        {
            Description = "A new or empty folder, by default ROUTE-tests.",
            HelpName = "FOLDER",
        };
        Option<string[]> from = new("--from")
        {
            Description = "Also take requests from a HAR file, an access log or an .http file.",
            HelpName = "FILE",
        };
        Option<bool> offline = new("--offline") { Description = "Take only those, and ask no gateway." };
        var command = new Command(
            "export-tests",
            "Write a test project that holds the service to what legacy answers now, for the route's stored examples."
        )
        {
            cli.Route,
            output,
            from,
            offline,
            sending.Rate,
            sending.Limit,
            sending.Header,
            sending.Variable,
            cli.Host,
            cli.Url,
            cli.Json,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                await using var target = sending.TargetOf(parsed, parsed.GetRequiredValue(cli.Route));
                var route = target.Route.Name;
                var folder = parsed.GetValue(output) ?? $"{target.Route.Name}-tests";
                if (
                    folder.Length == 0
                    || File.Exists(folder)
                    || (Directory.Exists(folder) && Directory.EnumerateFileSystemEntries(folder).Any())
                )
                {
                    throw new CommandException(
                        ExitCode.BadUsage,
                        $"{UserText.Quote(folder)} is not a new or empty folder, and was left as it is. Name another with --output."
                    );
                }

                using var client = parsed.GetValue(offline) ? null : cli.ClientOf(parsed);
                var (stored, accepted) = client is null ? ([], []) : await StoredExamples.ReadAsync(client, route);
                var rules = TestProject.RulesOf(cli.FileOf(parsed), route);
                var reader = sending.ReaderOf(parsed);
                var recorder = new ContractRecorder(target, rules, accepted);
                var limit = parsed.GetValue(sending.Limit) ?? UsualLimit;
                var cases = await recorder.RecordAsync(stored, target.Read(reader, parsed.GetValue(from) ?? []), limit);
                var notes = recorder
                    .LeftOut.Select(entry => $"Left out {Figures.Count(entry.Value)}: {entry.Key}.")
                    .Concat(cases.Count == limit ? ["That is the most that --limit allows."] : [])
                    .Concat(
                        recorder.HeadersNotKept.Count > 0
                            ?
                            [
                                $"Not kept, as they may be credentials: {string.Join(", ", recorder.HeadersNotKept)}. Give the tests those that they need in SERVICE_HEADERS.",
                            ]
                            : []
                    )
                    .ToList();
                reader.Unreadable.Warn(cli.Terminal);
                if (cases.Count == 0)
                {
                    throw new CommandException(
                        ExitCode.BadUsage,
                        string.Join(
                            '\n',
                            notes.Prepend(
                                $"There is no request to make a test of. The gateway keeps examples only of discrepancies and noise; --from FILE adds recorded requests for '{route}'."
                            )
                        )
                    );
                }

                TestProject.Write(folder, rules, cases);
                return (int)
                    cli.Print(
                        parsed,
                        new
                        {
                            Folder = folder,
                            Tests = cases.Count,
                            recorder.LeftOut,
                            recorder.HeadersNotKept,
                        },
                        (terminal, _) =>
                        {
                            notes
                                .Prepend($"Wrote {Figures.Count(cases.Count, "test")} to {folder}.")
                                .ToList()
                                .ForEach(line => terminal.Line(line));
                            terminal.Line(
                                $"Read its snapshots before you commit them. To run it there: SERVICE_URL={target.Route.Service!.Prefix} dotnet test"
                            );
                        }
                    );
            }
        );
        return command;
    }
}

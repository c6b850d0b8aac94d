using System.CommandLine;
using Ficus.AdminApi.Requests;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Cli.Stages;

namespace Ficus.Cli.Reports;

internal static class ReportCommand
{
    public static Command Create(CommandContext cli)
    {
        var options = new ReportOptions();
        Option<int?> window = new("--window") { Description = "An earlier evidence window.", HelpName = "NUMBER" };
        Option<bool> reset = new("--reset")
        {
            Description = "Start a new evidence window, as after a fix. The old one is kept.",
        };
        Option<string> html = new("--html")
        {
            Description = "Write one self-contained page instead, by default ficus-report.html.",
            HelpName = "FILE",
            Arity = ArgumentArity.ZeroOrOne,
        };
        Argument<string?> name = new("ROUTE")
        {
            Description = "The route's name in the file. With --html, leave it out for every route.",
            Arity = ArgumentArity.ZeroOrOne,
        };
        var command = new Command("report", "Show a route's discrepancies.")
        {
            name,
            options.Format,
            html,
            options.FailUnder,
            window,
            reset,
            cli.Reason,
        };
        return cli.CallsGateway(command, async (parsed, client) =>
        {
            var route = parsed.GetValue(name);
            var write = options.WriterOf(parsed);
            var threshold = options.ThresholdOf(parsed);
            if (parsed.GetResult(html) is not null)
            {
                if (
                    parsed.GetValue(options.Format) is not null
                    || parsed.GetValue(reset)
                    || (route is null && (threshold is not null || parsed.GetValue(window) is not null))
                )
                {
                    throw new CommandException(
                        ExitCode.BadUsage,
                        "--html goes with neither --format nor --reset, and needs ROUTE for --fail-under and --window."
                    );
                }

                var (path, reports) = await HtmlReportFile.WriteAsync(
                    client,
                    route,
                    parsed.GetValue(window),
                    parsed.GetValue(html)
                );
                cli.Print(parsed, new { File = path }, (terminal, _) => terminal.Line($"Wrote {path}"));
                return route is null ? ExitCode.Done : ReportOptions.Judge(cli.Terminal, reports[0], threshold);
            }

            if (route is null)
            {
                throw new CommandException(
                    ExitCode.BadUsage,
                    "Name a route. Only --html reports on all of them.\nSee 'ficus report --help'."
                );
            }

            if (!parsed.GetValue(reset))
            {
                var report = await client.ReportAsync(route, parsed.GetValue(window));
                cli.Print(parsed, report, write);
                return ReportOptions.Judge(cli.Terminal, report, threshold);
            }

            if (threshold is not null || parsed.GetValue(window) is not null)
            {
                throw new CommandException(
                    ExitCode.BadUsage,
                    "--reset starts an empty window, so it goes with neither --fail-under nor --window."
                );
            }

            await client.ChangeAsync(route, "reset", cli.WithTerms(parsed, new ChangeRequest()));
            return cli.Print(
                parsed,
                await client.ReportAsync(route),
                parsed.GetValue(options.Format) is null ? ChangeText.WriteReset : write
            );
        });
    }
}

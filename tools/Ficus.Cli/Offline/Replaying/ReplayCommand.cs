using System.CommandLine;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Output;
using Ficus.Cli.Reports;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Replaying;

internal static class ReplayCommand
{
    public static Command Create(CommandContext cli)
    {
        var sending = new ReplayOptions(cli);
        var reporting = new ReportOptions();
        Argument<string[]> files = new("FILE")
        {
            Description = "HAR files, access logs or .http files.",
            Arity = ArgumentArity.OneOrMore,
        };
        Option<string> route = new("--route")
        {
            Description = "Only this route's requests are sent, to legacy and to its service.",
            HelpName = "ROUTE",
            Required = true,
        };
        Option<bool> writes = new("--writes") { Description = "Send writes too, in order. Both sides carry them out." };
        Option<string> junit = new("--junit")
        {
            Description = "Also write a JUnit file, with a test for each endpoint.",
            HelpName = "FILE.xml",
        };
        var command = new Command("replay", "Send recorded requests to both sides and report, with no gateway.")
        {
            files,
            route,
            writes,
            sending.Rate,
            sending.Limit,
            sending.Header,
            sending.Variable,
            cli.Host,
            reporting.Format,
            reporting.FailUnder,
            junit,
            cli.Json,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                var paths = CommandContext.Files(parsed, files);
                var write = reporting.WriterOf(parsed);
                var threshold = reporting.ThresholdOf(parsed);
                var xml = parsed.GetValue(junit);
                if (xml is not null && !xml.EndsWith(".xml", StringComparison.OrdinalIgnoreCase))
                {
                    throw new CommandException(
                        ExitCode.BadUsage,
                        $"--junit takes a file name that ends in .xml, not {UserText.Quote(xml)}."
                    );
                }

                await using var target = sending.TargetOf(parsed, parsed.GetRequiredValue(route));
                if (parsed.GetValue(writes) && target.Route.Definition.Data is { } set)
                {
                    throw new CommandException(
                        ExitCode.BadUsage,
                        $"--writes would write to both sides of the data set '{set}', and only its owner may be written. Use a file without 'data:', and test databases."
                    );
                }

                var reader = sending.ReaderOf(parsed);
                var result = await new Replay(target, parsed.GetValue(writes), cli.Terminal).RunAsync(
                    target.Read(reader, paths),
                    parsed.GetValue(sending.Limit) ?? int.MaxValue
                );
                cli.Print(parsed, result.Report, write);
                reader.Unreadable.Warn(cli.Terminal);
                if (result.OffRoute + reader.OnOtherHosts > 0)
                {
                    cli.Terminal.ErrorLine(
                        $"Not sent, as they are not for '{target.Route.Name}'{(reader.OnOtherHosts > 0 ? " or this host" : "")}: {Figures.Count(result.OffRoute + reader.OnOtherHosts, "request")}."
                    );
                }

                var doubt =
                    result.Report.Compared > 0
                    && (2 * result.Unserved > result.Sent || result.Report.LegacyErrors == result.Report.Compared)
                        ? "Legacy failed, refused or asked for a sign-in on most requests, which proves nothing. If it needs a credential, give one with --header."
                        : null;
                if (xml is not null)
                {
                    OutputFiles.Write(xml, () => ReportJUnit.Of(result, doubt, reader.Unreadable).Save(xml));
                }

                if (doubt is not null)
                {
                    cli.Terminal.ErrorLine(doubt);
                }

                return (int)(
                    doubt is null
                        ? ReportOptions.Judge(cli.Terminal, result.Report, threshold ?? 1)
                        : ExitCode.Differences
                );
            }
        );
        return command;
    }
}

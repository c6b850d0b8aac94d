using System.CommandLine;
using System.Text;
using Ficus.Cli.CommandLine;
using Ficus.Cli.Offline.Inputs;
using Ficus.Cli.Output;
using Ficus.Compare.Redaction;
using Ficus.Core.Layers;
using Ficus.Core.Text;
using Ficus.Gateway.Configuration;

namespace Ficus.Cli.Offline.Layers;

internal static class LayersCommand
{
    public static Command Create(CommandContext cli)
    {
        Option<string[]> traces = new("--traces")
        {
            Description = "Also check the calls in these OTLP JSON files.",
            HelpName = "FILE",
            AllowMultipleArgumentsPerToken = true,
        };
        Option<bool> mermaid = new("--mermaid") { Description = "Print the graph for Mermaid." };
        Option<bool> publish = new("--publish")
        {
            Description = "Show what these traces hold in the dashboard, in place of the last that were published.",
        };
        var command = new Command("layers", "Check the calls between services against the three layers.")
        {
            traces,
            mermaid,
            publish,
            cli.Url,
            cli.Json,
        };
        command.SetAction(
            async (parsed, _) =>
            {
                var config = cli.FileOf(parsed).LoadOrThrow().Config;
                var paths = parsed.GetValue(traces) ?? [];
                if (
                    paths.Length == 0
                    && (parsed.GetValue(publish) || config.Placements.All(service => service.Calls is null))
                )
                {
                    throw new CommandException(
                        ExitCode.BadUsage,
                        parsed.GetValue(publish)
                            ? "--publish needs --traces. The dashboard shows the declared calls by itself."
                            : "There is nothing to check. Give services a 'layer' and 'calls' in the file, or name traces with --traces FILE."
                    );
                }

                var reader = new OtlpReader(config);
                foreach (var path in paths)
                {
                    using var file = new InputFile(path, cli.Terminal);
                    reader.Read(file);
                }

                var traced = reader.Spans.Values.Select(span => span.Service).OfType<string>().Distinct().ToList();
                if (traced.Except(config.Placements.Select(service => service.Name)).ToList() is [_, ..] unknown)
                {
                    var note =
                        $"Not in the file, so their calls are not checked: {string.Join(", ", unknown.Take(10))}. If they are there under other names, give those 'tracedAs'.";
                    cli.Terminal.ErrorLine(
                        unknown.Count < traced.Count ? note : throw new CommandException(ExitCode.BadUsage, note)
                    );
                }

                var observed = new CallFinder(reader.Spans, Redactor.For(config)).Find(reader.LastStart);
                var report = LayerRules.Check(config, observed);
                cli.Print(parsed, report, parsed.GetValue(mermaid) ? LayersText.WriteMermaid : LayersText.Write);
                reader.Unreadable.Warn(cli.Terminal);
                if (parsed.GetValue(publish))
                {
                    using var client = cli.ClientOf(parsed);
                    await client.PutAsync<LayerReport>(
                        "layers/traces",
                        Encoding.UTF8.GetBytes(FicusJson.Write(observed))
                    );
                }

                return (int)(report.Findings.Count > 0 ? ExitCode.Differences : ExitCode.Done);
            }
        );
        return command;
    }
}

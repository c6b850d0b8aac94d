using Ficus.Cli.Output;
using Ficus.Compare.Redaction;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Inputs;

internal sealed record UnreadableLine(string File, long Line, string Reason, string Text);

/// <summary>How many lines or entries could not be read, and the first few for each reason.</summary>
internal sealed class UnreadableLines
{
    private const int ShownForReason = 3;
    private const int MaxShown = 20;

    public long Count { get; private set; }

    public List<UnreadableLine> Examples { get; } = [];

    public void Add(InputFile file, long line, string reason, string text)
    {
        Count++;
        if (Examples.Count < MaxShown && Examples.Count(example => example.Reason == reason) < ShownForReason)
        {
            Examples.Add(
                new(
                    file.Name,
                    line,
                    reason,
                    UserText.Printable(UserText.Shorten(Redactor.Default.Text(UserText.Shorten(text, 4000)), 160))
                )
            );
        }
    }

    public IEnumerable<string> Describe()
    {
        if (Count == 0)
        {
            return [];
        }

        return Examples
            .Select(example =>
                $"  {example.File}:{example.Line}: {example.Reason}{(example.Text.Length > 0 ? $"  {example.Text}" : "")}"
            )
            .Prepend($"{Figures.Count(Count)} could not be read{(Count > Examples.Count ? ", among them" : "")}:");
    }

    public void Warn(Terminal terminal) => Describe().ToList().ForEach(terminal.ErrorLine);
}

using Ficus.Cli.Output;
using Ficus.Compare.Redaction;
using Ficus.Core.Text;

namespace Ficus.Cli.Offline.Inputs;

internal sealed record UnreadableLine(string File, long Line, string Reason, string Text);

/// <summary>How many lines or entries could not be read, and the first few for each reason.</summary>
internal sealed class UnreadableLines
{
    /// <summary>More than is shown, so that a secret is redacted before it could be cut in half.</summary>
    public const int MaxTextExamined = 4000;

    private const int MaxTextShown = 160;
    private const int ShownForReason = 3;
    private const int MaxShown = 20;

    public long Count { get; private set; }

    public List<UnreadableLine> Examples { get; } = [];

    public void Add(InputFile file, long line, string reason, string text)
    {
        Count++;
        if (Examples.Count < MaxShown && Examples.Count(example => example.Reason == reason) < ShownForReason)
        {
            var redacted = Redactor.Default.Text(UserText.Shorten(text, MaxTextExamined));
            Examples.Add(new(file.Name, line, reason, UserText.Printable(UserText.Shorten(redacted, MaxTextShown))));
        }
    }

    public IEnumerable<string> Describe()
    {
        if (Count == 0)
        {
            yield break;
        }

        yield return $"{Figures.Count(Count)} could not be read{(Count > Examples.Count ? ", among them" : "")}:";
        foreach (var example in Examples)
        {
            var text = example.Text.Length > 0 ? $"  {example.Text}" : "";
            yield return $"  {example.File}:{example.Line}: {example.Reason}{text}";
        }
    }

    public void Warn(Terminal terminal) => terminal.ErrorLines(Describe());
}

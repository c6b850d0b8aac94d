using System.Text;
using System.Text.Json;
using Ficus.Core.Text;
using Spectre.Console;

namespace Ficus.Cli.Output;

internal enum Tone
{
    Plain,
    Strong,
    Quiet,
    Good,
    Bad,
}

/// <summary>All output goes through here, where text is kept from being read as markup or as terminal commands.</summary>
internal sealed class Terminal(TextWriter output, TextWriter error, bool useColour)
{
    private readonly bool _useColour =
        useColour
        && Environment.GetEnvironmentVariable("NO_COLOR") is null or ""
        && Environment.GetEnvironmentVariable("TERM") is not (null or "dumb");

    public TextWriter Out { get; } = output;

    /// <summary>For a transcript, in which a refusal belongs in its place among the other lines.</summary>
    public Terminal WithErrorsInLine() => new(Out, Out, _useColour);

    public void Line(string text = "", Tone tone = Tone.Plain) => Out.WriteLine(Paint(UserText.Printable(text), tone));

    public void Lines(IEnumerable<string> lines, Tone tone = Tone.Plain, string indent = "")
    {
        foreach (var line in lines)
        {
            Line(indent + line, tone);
        }
    }

    public void ErrorLine(string text) => error.WriteLine(UserText.Printable(text));

    /// <summary>Rewrites one line in place, if a person is watching. Empty text clears it.</summary>
    public void Progress(string text) =>
        error.Write(
            _useColour && !Console.IsErrorRedirected ? $"\r\e[K{UserText.Shorten(UserText.Printable(text), 78)}" : ""
        );

    public void Json<T>(T value) => Out.WriteLine(JsonSerializer.Serialize(value, FicusJson.Indented));

    /// <summary>Aligned columns. A heading that starts with '>' aligns its column to the right.</summary>
    public void Table(string[] headings, IEnumerable<string[]> rows, string indent = "")
    {
        // Never wrapped, so that lines can be searched and copied. Spectre's Grid would take a fifth of a command's time to load.
        List<string[]> lines =
        [
            [.. headings.Select(heading => heading.TrimStart('>'))],
            .. rows.Select(row => Array.ConvertAll(row, UserText.Printable)),
        ];
        var widths = new int[headings.Length];
        foreach (var line in lines)
        {
            for (var column = 0; column < line.Length; column++)
            {
                widths[column] = Math.Max(widths[column], WidthOf(line[column]));
            }
        }

        foreach (var line in lines)
        {
            var cells = line.Select(
                (cell, column) =>
                    new string(' ', widths[column] - WidthOf(cell)) is var gap && headings[column].StartsWith('>')
                        ? gap + cell
                        : cell + gap
            );
            Line(indent + string.Join("  ", cells).TrimEnd(), line == lines[0] ? Tone.Quiet : Tone.Plain);
        }
    }

    public void Failure(CommandException failure, bool asJson)
    {
        if (asJson)
        {
            Json(
                new
                {
                    Error = failure.Message,
                    ExitCode = (int)failure.Code,
                    failure.Obstacles,
                }
            );
        }

        foreach (var line in failure.Message.Split('\n').Concat(ObstacleText.Describe(failure.Obstacles)))
        {
            ErrorLine(line);
        }

        if (failure.Obstacles.Count > 0 && failure.Obstacles.All(obstacle => obstacle.Forcible))
        {
            ErrorLine("To go on without this evidence, add --force --reason TEXT.");
        }
    }

    private static int WidthOf(string text) => Ascii.IsValid(text) ? text.Length : WidthOfAnyScript(text);

    private static int WidthOfAnyScript(string text) => text.GetCellWidth();

    private string Paint(string text, Tone tone) =>
        !_useColour || tone == Tone.Plain
            ? text
            : $"\e[{tone switch { Tone.Strong => 1, Tone.Quiet => 2, Tone.Good => 32, _ => 31 }}m{text}\e[0m";
}

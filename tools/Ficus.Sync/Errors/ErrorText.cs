using Ficus.Compare.Redaction;
using Ficus.Core.Text;

namespace Ficus.Sync.Errors;

internal static class ErrorText
{
    private const int MaxRedactedLength = 4000;
    private const int MaxLength = 1000;

    /// <summary>Keys and databases' messages may hold personal data, and both are stored and shown.</summary>
    public static string Sanitize(string text)
    {
        var oneLine = UserText.Shorten(text, MaxRedactedLength).ReplaceLineEndings(" ");
        var redacted = Redactor.Default.Shapes(oneLine);
        return UserText.Printable(UserText.Shorten(redacted, MaxLength));
    }
}

"""A newsroom's files, in whatever form it saves them, as dated stories."""
